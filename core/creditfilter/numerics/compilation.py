"""The three ways to compile a function: as a kernel, a helper, or inline."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from creditfilter.private_names import has_private_names

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without assuming that NaN and infinity never occur.
_OPTIONS: dict[str, object] = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
}
_INLINE_OPTIONS = {"forceinline": True}
if has_private_names(
    {"numba.core.cpu:CPUTargetOptions": "_nrt no_cfunc_wrapper"},
    otherwise="the kernels are compiled with numba's public options, and are slower",
):
    _OPTIONS["no_cfunc_wrapper"], _INLINE_OPTIONS["_nrt"] = True, False

# All that `disk_cache.py` and `kernel` take from numba.
_HAS_OWN_CACHE = has_private_names(
    {
        "numba.core.caching:FunctionCache": "load_overload save_overload _index_key _name "
        "_py_func _cache_path",
        "numba.core.caching:IndexDataCacheFile": "load save _load_index _dump _cache_path",
        "numba.core.codegen:CPUCodeLibrary": "has_dynamic_globals",
        "numba.core.compiler:CompileResult": "_rebuild _reduce codegen library",
        "numba.core.config": "CACHE_DIR",
        "numba.core.cpu:CPUContext": "codegen",
        "numba.core.dispatcher:Dispatcher": "_cache",
        "numba.core.runtime:rtsys": "initialize",
        "numba.misc.appdirs:AppDirs": "user_cache_dir",
    },
    otherwise="the kernels are kept in numba's own cache, which neither reads a read-only folder "
    "nor repairs a damaged file",
)


def _compiled_part(source: bytes) -> bytes:
    if re.search(rb"\n@(kernel|helper|inline|_prim)", source):
        return source
    # Numba freezes an imported constant into the machine code.
    return b"".join(re.findall(rb"\n[A-Z][A-Z_, ]* = [-\d].*", source))


def _fingerprint(package: Path) -> str:
    """A hash of all compiled code, of the numbers that it may import, and of how it is compiled."""
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    compiled = map(_compiled_part, sources)
    # This file has the options' values. Which of them apply depends on numba.
    options = Path(__file__).read_bytes(), " ".join(_OPTIONS | _INLINE_OPTIONS).encode()
    return hashlib.blake2b(b"".join([*compiled, *options]), digest_size=4).hexdigest()


_FINGERPRINT = _fingerprint(Path(__file__).parents[1])


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep the result on disk."""
    if not _HAS_OWN_CACHE:
        return cast(_Function, _with_numbas_cache(function))
    from creditfilter.numerics.disk_cache import DiskCache

    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = DiskCache(function, _FINGERPRINT)
    return cast(_Function, dispatcher)


def _with_numbas_cache(function: Callable[..., Any]) -> Any:
    # Numba names its files after this, and would otherwise run stale code once a helper changed.
    function.__qualname__ += f"_{_FINGERPRINT}"
    with suppress(RuntimeError):  # It has no folder to write to.
        return numba.njit(cache=True, **_OPTIONS)(function)
    return numba.njit(**_OPTIONS)(function)


def helper(function: _Function) -> _Function:
    """Let kernels call a function."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inline(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it.

    It may neither allocate nor return an array, and so counts no references to those it is given.
    """
    return cast(_Function, register_jitable(**_OPTIONS, **_INLINE_OPTIONS)(function))
