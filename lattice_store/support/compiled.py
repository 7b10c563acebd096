"""The one way that kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Function = TypeVar("Function", bound=Callable[..., Any])


class _MendingCache(FunctionCache):  # type: ignore[misc]
    """What `cache=True` uses, but a damaged file is rebuilt. Numba's own raises on it at every run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own first imports its whole compiler, which takes longer than most commands. Machine code needs only
        # the runtime, unless it hashes strings: no kernel may.
        with suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            self.flush()
            return None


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
