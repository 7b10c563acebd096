"""What makes a process that runs one command start sooner. A library must do none of this."""

import gc
import os
import sys
import threading
from collections.abc import Callable
from types import FunctionType

_START_UP_SECONDS = 1.5
_STACK_SLOTS = 2**14  # Python doubles a block until the frame fits, so as many again are left for the calls inside


def started_quickly(work: Callable[[], int]) -> int:
    _put_off_garbage_collection()
    sys.meta_path.insert(0, _NoFramesForTheDriver)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # or its threads spin for 0.1 s as NumPy is imported
    status: int = FunctionType(_call.__code__.replace(co_stacksize=_STACK_SLOTS), {})(work)
    return status


def _call(work: Callable[[], int]) -> int:
    """Python keeps frames in blocks of 16 kB. Older releases map and free one for every call that crosses into the
    next, as nested imports do thousands of times. With a large frame, this function gets one block for them all."""
    return work()


def _put_off_garbage_collection() -> None:
    """Imports make many objects and no garbage. Later it must run: the driver leaves each batch in a cycle."""
    gc.disable()
    timer = threading.Timer(_START_UP_SECONDS, gc.enable)
    timer.daemon = True
    timer.start()


class _NoFramesForTheDriver:
    """Neo4j's driver imports these if it can, to take them as parameters. No command gives it one."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        is_importing = "neo4j" in sys.modules and not hasattr(sys.modules["neo4j"], "GraphDatabase")
        if is_importing and name in ("pandas", "pyarrow"):
            raise ModuleNotFoundError(name)
