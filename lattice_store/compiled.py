"""The one way that kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    Numba notices edits to a kernel's own file only. After editing a kernel that is called from another file, delete
    the `__pycache__` folder of the caller.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
