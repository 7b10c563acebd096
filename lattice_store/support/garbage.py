"""Python's collector of cycles, for work that makes millions of objects and keeps them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_PASSES = 1_000_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """By default it walks through all that is kept again and again, which can take longer than the work."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_PASSES)
    try:
        yield
    finally:
        if before[0] != _OBJECTS_BETWEEN_PASSES:  # or else another thread is to restore it
            gc.set_threshold(*before)
