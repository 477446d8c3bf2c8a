"""The three ways to compile a function: as a kernel, a helper, or inline."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from creditfilter.numerics.disk_cache import DiskCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without assuming that NaN and infinity never occur.
_OPTIONS = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def _fingerprint() -> str:
    """A hash of every file that has compiled code."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled = (text for text in sources if re.search(rb"\n@(kernel|helper|inline|_prim)", text))
    return hashlib.blake2b(b"".join(compiled), digest_size=4).hexdigest()


_FINGERPRINT = _fingerprint()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the result on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = DiskCache(function, _FINGERPRINT)
    return cast(_Function, dispatcher)


def helper(function: _Function) -> _Function:
    """Let kernels call a function."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it.

    It may neither allocate nor return an array, and so counts no references to those it is given.
    """
    return cast(_Function, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function))
