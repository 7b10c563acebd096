"""A Dask cluster as a pool of workers."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from lattice_store.errors import InputError, ServerError
from lattice_store.jobs.parallel import Submit

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 30


@contextmanager
def workers(address: str) -> Iterator[tuple[Submit, int]]:
    """Yield a way to submit work, and the number of worker threads."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; run: pip install 'lattice-store[dask]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ServerError(f"no Dask scheduler answers at {address}; start one, or correct --scheduler") from error

    def submit(*arguments: Any) -> Any:
        return client.submit(_call, _Parcel(arguments), pure=False)

    try:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
        except TimeoutError:
            raise ServerError(f"the Dask scheduler at {address} has no worker; run: dask worker {address}") from None
        yield submit, sum(client.nthreads().values())
    except distributed.KilledWorker as error:
        raise ServerError(
            "Dask workers keep dying on one task; give them more memory, or lower --max-memory"
        ) from error
    except (CancelledError, distributed.comm.CommClosedError) as error:
        raise ServerError(f"the Dask scheduler at {address} broke off; run the command again") from error
    finally:
        client.close()


class _Parcel:
    """Keeps Dask from searching the arguments for tasks and keys of its own."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.arguments = arguments


def _call(parcel: _Parcel) -> Any:
    function, *arguments = parcel.arguments
    return function(*arguments)
