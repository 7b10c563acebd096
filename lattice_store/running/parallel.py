"""Run one function over many items, on threads or on Dask, in order and in bounded memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from lattice_store.running.workspace import POOL_THREADS, Workspace

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_in_order(
    workspace: Workspace, function: Callable[[Workspace, Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """For Dask, `function` must pickle, and be safe to run again for an item whose worker died."""
    if workspace.scheduler is None and workspace.jobs == 1:
        yield from (function(workspace, item) for item in items)
        return
    if workspace.scheduler is None:
        pool = _threads(workspace.jobs)
    else:
        from lattice_store.running.cluster import workers

        pool = workers(workspace.scheduler)
    with pool as (submit, slots):
        pending: deque[Any] = deque()
        for item in items:
            pending.append(submit(function, workspace, item))
            while pending and (len(pending) > 3 * slots or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@contextmanager
def _threads(count: int) -> Iterator[tuple[Callable[..., Any], int]]:
    pool = ThreadPoolExecutor(count, thread_name_prefix=POOL_THREADS)
    try:
        yield pool.submit, count
    except KeyboardInterrupt:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    except BaseException:
        pool.shutdown(cancel_futures=True)
        raise
    pool.shutdown()
