"""Numba's cache of machine code, made safe for read-only installs and damaged files.

Numba's own refuses even to read from a folder that it cannot write to, and raises on a file that a
power cut has left empty. This one reads what is whole, and writes where it can.

It rests on private names of numba. `compilation.py` lists and checks them before importing it.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching, config
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

# A host may name a folder in this variable, for when the usual one is read-only.
SPARE_FOLDER_VARIABLE = "_CREDITFILTER_SPARE_KERNEL_FOLDER"


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index and code in one folder. Whatever is unreadable counts as absent."""

    def save(self, key: Any, data: Any) -> None:
        Path(self._cache_path).mkdir(parents=True, exist_ok=True)
        code = self._dump(data)
        super().save(key, (key, hashlib.blake2b(code).digest(), code))

    def load(self, key: Any) -> Any:
        # Damaged pickles raise anything, and damaged machine code would crash the process.
        with contextlib.suppress(Exception):
            saved_key, digest, code = super().load(key)
            if saved_key == key and digest == hashlib.blake2b(code).digest():
                return pickle.loads(code)
        return None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


class DiskCache(caching.FunctionCache):  # type: ignore[misc]
    """One kernel's machine code, in the usual folder or else the spare one.

    `version` names the source of all kernels. Numba would watch only this one's own file, and run
    stale code after a helper changed.
    """

    def __init__(self, function: Callable[..., Any], version: str) -> None:
        usual = config.CACHE_DIR or str(Path(function.__code__.co_filename).parent / "__pycache__")
        spare = os.environ.get(SPARE_FOLDER_VARIABLE) or AppDirs("numba", False).user_cache_dir
        name = f"{function.__module__}.{function.__name__}-{version}.{sys.implementation.cache_tag}"
        self._name, self._py_func, self._cache_path = name, function, usual
        self._folders = [_Files(folder, name, version) for folder in (usual, spare)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import its whole compiler and SciPy's BLAS, a sixth of a start.
        # Machine code needs only the runtime that counts references.
        rtsys.initialize(context)
        key = self._index_key(signature, context.codegen())
        for files in self._folders:
            if parts := files.load(key):
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # its code holds this process's addresses
            return
        for files in self._folders:
            with contextlib.suppress(OSError):
                files.save(self._index_key(signature, result.codegen), result._reduce())
                return
