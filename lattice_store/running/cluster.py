"""A Dask cluster as a pool of workers."""

from __future__ import annotations

import logging
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from lattice_store.support.errors import InputError, ServerError

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 30
_POLL_SECONDS = 1


@contextmanager
def workers(address: str) -> Iterator[tuple[Callable[..., _Future], int]]:
    """Yield a way to submit work, and the number of worker threads."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask; run: pip install ".[dask]"') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its errors reach the user as ours
    warnings.filterwarnings("ignore", "Sending large graph", module="distributed")  # lattices that come from files
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ServerError(f"no Dask scheduler answers at {address}; start one, or correct --scheduler") from error

    def await_worker() -> None:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            _check_paused(address, client.scheduler_info()["workers"])

    def submit(*call: Any) -> _Future:
        # As bytes, so that Dask seeks no keys of its own in it, and the scheduler does not unpickle a workspace.
        return _Future(client.submit(_call, pickle.dumps(call), pure=False), await_worker)

    try:
        await_worker()
        _check_releases(client.run(version, "lattice-store", on_error="return"))
        yield submit, sum(client.nthreads().values())
    except distributed.KilledWorker as error:
        raise ServerError(
            "Dask workers keep dying on one task; give them more memory, or lower --max-memory"
        ) from error
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | distributed.comm.CommClosedError):
            raise
        raise ServerError(f"the Dask scheduler at {address} broke off; run the command again") from error
    finally:
        client.close()


@dataclass(frozen=True)
class _Future:
    """Dask's own would wait for ever once the last worker has died."""

    future: Any
    await_worker: Callable[[], None]

    def done(self) -> bool:
        return bool(self.future.done())

    def result(self) -> Any:
        while not self.done():
            try:
                self.future.exception(timeout=_POLL_SECONDS)
            except TimeoutError:
                self.await_worker()
        return self.future.result()


def _check_paused(address: str, workers: dict[str, Any]) -> None:
    """No worker takes tasks. One that is paused still finishes those that it has begun, and may then resume."""
    paused = {name: worker for name, worker in workers.items() if worker["status"] == "paused"}
    if not paused:
        raise ServerError(f"the Dask scheduler at {address} has no worker; run: dask worker {address}") from None
    if not any(worker["metrics"].get("task_counts", {}).get("executing") for worker in paused.values()):
        name, worker = next(iter(paused.items()))
        raise ServerError(
            f"the Dask worker at {name} is paused for lack of memory: it uses {worker['metrics']['memory'] / 1e6:,.0f} "
            f"MB of its {(worker['memory_limit'] or 0) / 1e6:,.0f} MB, and no other takes tasks; start the workers "
            "with a higher --memory-limit, or lower --max-memory"
        ) from None


def _check_releases(releases: dict[str, str | Exception]) -> None:
    ours = version("lattice-store")
    for worker, release in releases.items():
        if release != ours and not isinstance(release, OSError):  # one that has just died
            found = f"lattice-store {release}" if isinstance(release, str) else "no lattice-store"
            raise ServerError(f"the Dask worker at {worker} has {found}; install {ours} there, as on this client")


def _stop_profiler() -> None:
    """It holds on to the frames that it samples. One of Neo4j's driver has a view of a buffer that then cannot grow."""
    import distributed

    worker = distributed.get_worker()
    if profiler := worker.periodic_callbacks.get("profile"):
        worker.loop.add_callback(profiler.stop)


def _call(pickled: bytes) -> Any:
    _stop_profiler()
    function, *arguments = pickle.loads(pickled)
    return function(*arguments)
