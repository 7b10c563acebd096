"""Where a job's work runs."""

from dataclasses import dataclass

from lattice_store.options.declaring import Options, option
from lattice_store.support import defaults


@dataclass(frozen=True)
class Parallel(Options):
    TOPIC = "Parallel"

    jobs: int | None = option(None, "N", "Threads. Default: the cores, at most 4.", within=(1, defaults.MAX_JOBS))
    scheduler: str | None = option(None, "ADDRESS", "Run on this Dask cluster.")
