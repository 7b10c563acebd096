"""What a piece of machine code is made from: a function's source, and the kinds of its arguments."""

from collections.abc import Callable, Iterator
from functools import cached_property
from types import CodeType, ModuleType
from typing import Any

import numpy as np

# A number's type, `(dtype, dimensions, is_contiguous)` for an array, or `(class, kinds...)` for a tuple.
Kind = Any


def kind_of(value: Any) -> Kind:
    """Of a tuple or a number. Every call of a kernel pays for this."""
    if isinstance(value, tuple):
        return type(value), *[
            (it.dtype, it.ndim, it.flags.c_contiguous) if isinstance(it, np.ndarray) else kind_of(it) for it in value
        ]
    return int if isinstance(value, np.integer) else float if isinstance(value, float) else type(value)


def is_array(kind: Kind) -> bool:
    return isinstance(kind, tuple) and isinstance(kind[0], np.dtype)


class Source:
    """A function in the part of Python that Numba compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @cached_property
    def globals(self) -> dict[str, Any]:
        """Those that it uses."""
        known = self.function.__globals__
        return {name: known[name] for name in sorted(_names(self.function.__code__)) if name in known}

    @cached_property
    def description(self) -> str:
        """It changes whenever the function does, or any function or constant that it uses."""
        return describe((self.function.__code__, self.function.__defaults__, *self.globals.values()))


def describe(value: Any) -> str:
    """Like `repr`, but whole, and the same in every process."""
    match value:
        case Source():
            return value.description
        case CodeType():
            return describe((value.co_code, value.co_names, value.co_varnames, value.co_consts))
        case tuple():
            return f"({','.join(map(describe, value))})"
        case np.ndarray():
            return repr((value.dtype, value.tolist()))
        case type() | ModuleType():
            return f"{value.__name__}{getattr(value, '_fields', '') if isinstance(value, type) else ''}"
    return repr(value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
