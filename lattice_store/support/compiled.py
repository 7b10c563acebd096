"""The one way that kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from lattice_store.support.folders import cache_folder
from lattice_store.support.reporting import log

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Function = TypeVar("Function", bound=Callable[..., Any])


class _InCacheFolder(caching._SourceFileBackedLocatorMixin, caching._CacheLocator):  # type: ignore[misc]
    """The last resort, for a read-only install with no home folder. It is taken even if it cannot be written."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return str(cache_folder() / "kernels" / self.get_suitable_cache_subpath(self._py_file))

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        return cls(function, file)


class _Places(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _InCacheFolder)


class _MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """What `cache=True` uses, but a damaged file is rebuilt, and one that cannot be written is done without."""

    _impl_class = _Places

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports its whole compiler, which takes longer than most commands. Machine code needs only
        # the runtime, unless it hashes strings: no kernel may.
        with suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            self._forget()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except OSError as error:
            self._forget()  # the index is written first, and may now name the code of an earlier release
            log.warning(
                "cannot keep compiled code in %s (%s), so each run compiles it again; set NUMBA_CACHE_DIR to a "
                "folder that can be written",
                self.cache_path,
                error.strerror,
            )

    def _forget(self) -> None:
        """Unlike Numba's `flush`, this needs no room on the disk."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    Numba notices edits to a kernel's own file only. After editing a kernel that is called from another file, delete
    the `__pycache__` folder of the caller.
    """
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _MendingCache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """For a function that only kernels call, and that allocates nothing. It is inlined, and spared the counting of
    references to its arrays, which can cost more than its work."""
    return cast(Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy")(function))
