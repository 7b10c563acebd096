"""Kernels: functions that Numba compiles. It is imported when the first of them is called."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from pickle import UnpicklingError
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from lattice_store.support.folders import cache_folder
from lattice_store.support.reporting import log

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
_PACKAGE = Path(__file__).parents[1]
_unregistered: list[Callable[..., Any]] = []
_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs."""
    return cast(Function, Kernel(function))


def inner(function: Function) -> Function:
    """For a function that only kernels call. It is inlined."""
    _unregistered.append(function)
    return function


def borrowed(argument: Value) -> Value:
    """A kernel's own argument, with arrays that count no references: counting takes half of a tight loop's time.

    It must not outlive the call, so a kernel returns no part of it.
    """
    return argument


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self._dispatcher = function, cast(Any, None)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return (self._dispatcher or self.dispatcher())(*arguments, **named)
        except (EOFError, UnpicklingError):  # a file of the cache was cut short
            for path in _folder().rglob("*.nb[ic]"):  # type: ignore[union-attr]
                path.unlink(missing_ok=True)
            return self._dispatcher(*arguments, **named)

    def dispatcher(self) -> Any:
        with _lock:
            numba, folder = _numba(), _folder()
            while _unregistered:
                numba.extending.register_jitable(error_model="numpy", forceinline=True)(_unregistered.pop())
            if self._dispatcher is None:
                usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
                try:
                    self._dispatcher = numba.njit(cache=bool(folder), nogil=True, error_model="numpy")(self.function)
                finally:
                    numba.config.CACHE_DIR = usual
            return self._dispatcher


@cache
def _numba() -> Any:
    import numba.core.event
    import numba.extending

    class Notice(numba.core.event.Listener):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            if str(event.data["dispatcher"].py_func.__module__).startswith("lattice_"):
                say_compiling()

        def on_end(self, event: Any) -> None:
            pass

    def pointer_at(_: Any, address: Any) -> Any:
        def cast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return numba.types.voidptr(address), cast

    def borrow(argument: Any) -> Any:
        if isinstance(argument, numba.types.BaseNamedTuple):
            fields = ", ".join(f"borrowed(argument.{name})" for name in argument.fields)
            return eval(f"lambda argument: kind({fields})", {"kind": argument.instance_class, "borrowed": borrowed})
        if isinstance(argument, numba.types.Array) and argument.layout == "C":
            return lambda argument: numba.carray(pointer(argument.ctypes.data), argument.shape, argument.dtype)
        return lambda argument: argument

    pointer = numba.extending.intrinsic(pointer_at)
    numba.extending.overload(borrowed, strict=False, jit_options={"forceinline": True})(borrow)
    numba.core.event.register("numba:compile", Notice())
    numba.extending.typeof_impl.register(Kernel)(lambda it, _: numba.typeof(it.dispatcher()))
    return numba


@cache
def say_compiling() -> None:
    log.info("Search code is compiling, once. That can take a minute.")


@cache
def _folder() -> Path | None:
    """It is named for the source of all kernels, since Numba notices no change in a function that one calls."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    loaders = getattr(find_spec("lattice_loaders"), "submodule_search_locations", ())
    for path in sorted(it for root in (_PACKAGE, *loaders) for it in Path(root).rglob("*.py")):
        if b"\n@kernel" in (source := path.read_bytes()) or b"\n@inner" in source:
            digest.update(source)
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), str(_PACKAGE / "__pycache__"), str(cache_folder()))):
        with suppress(OSError):
            (folder := Path(root, "kernels", digest.hexdigest()[:16])).mkdir(parents=True, exist_ok=True)
            with TemporaryFile(dir=folder, buffering=0) as probe:
                probe.write(b"room")
            return folder
    log.warning(
        "cannot keep compiled code in %s, so each run compiles it again; set LATTICE_STORE_CACHE", cache_folder()
    )
    return None
