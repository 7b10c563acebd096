"""Defaults that the command line, the Python API and the algorithms share. Imports nothing."""

MAX_MEMORY_MB = 1000  # for the search of one lattice
MAX_EDGES = 10_000  # stored for the expansion of one lattice
MAX_NBEST = 100_000
MAX_JOBS = 256
CACHE_MB = 256
