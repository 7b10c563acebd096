"""The one way that kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from lattice_store.support.machine_code.calling import Kernel
from lattice_store.support.machine_code.kinds import Source

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_LEAST_PARALLEL_SIZE = 2000

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    It takes and gives numbers, arrays, and tuples of those. An array that it gives is a copy.
    """
    return cast(Function, Kernel(function))


def sized_kernel(function: Function) -> Function:
    """A kernel whose time follows the size of its first argument. For a small one it keeps the GIL, since handing that
    to another thread and back would take longer than the work."""
    return cast(Function, Kernel(function, least_parallel_size=_LEAST_PARALLEL_SIZE))


def bounded_kernel(least_parallel_size: int) -> Callable[[Function], Function]:
    """A sized kernel that can run long on a small input. Its first argument is the room at which it gives up: tables,
    or a number of rows. Ctrl-C waits for a kernel that keeps the GIL, so a larger room must release it."""

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, least_parallel_size))

    return decorate


def inner(function: Function) -> Function:
    """For a function that only kernels call. It is inlined."""
    return cast(Function, Source(function))
