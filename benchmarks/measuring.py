"""What the benchmarks share: the speech data, clocks, a server of their own, and Markdown tables."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from lattice_loaders.finding import find_files, read_file
from lattice_store.options.reading import Reading
from lattice_store.server.local import LocalServer

SPEECH = Path(__file__).resolve().parents[2] / "shared" / "data" / "speech"
LM_SCALE, WORD_PENALTY = 9.5, -0.5
SCALE_FLAGS = "--lm-scale", LM_SCALE, "--word-penalty", WORD_PENALTY
COMMAND = sys.executable, "-m", "lattice_store"

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

# A child's peak starts at its parent's size, so a small process stands between.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


class Process(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def run_process(*arguments):
    done = subprocess.run([sys.executable, "-c", _WATCH, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak_kib = map(float, done.stderr.split()[-2:])
    return Process(seconds, peak_kib * 1024 / 1e6, done.stdout)


def timed(function, repeats=1):
    """The least wall-clock seconds of some calls, and the last call's result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def timed_in_turn(functions, rounds):
    """`timed` for each function by name. They take turns of a second or more, so that a busy spell falls on all."""
    best = {}
    for name, function in [*functions.items()] * rounds:
        end = time.perf_counter() + 1
        while time.perf_counter() < end:
            seconds, result = timed(function)
            best[name] = min(seconds, best.get(name, [seconds])[0]), result
    return best


def speech_lattices(speech):
    return [lattice for path in find_files([speech / "lattices"]) for lattice in read_file(path, Reading())]


def expected_best(speech):
    """The best text of each lattice, by id."""
    with (speech / "expected" / "nbest.tsv").open(encoding="utf-8") as file:
        return {row["lattice"]: row["text"] for row in csv.DictReader(file, delimiter="\t") if row["rank"] == "1"}


@contextmanager
def own_server():
    """An empty Neo4j that this process and its children use. Yields the server, its connection and its home."""
    os.environ.pop("NEO4J_URI", None)
    with tempfile.TemporaryDirectory() as home:
        os.environ["LATTICE_STORE_HOME"] = home
        server = LocalServer(Path(home))
        try:
            yield server, server.start(), Path(home)
        finally:
            server.stop()


def stored_bytes(home):
    """As of the last checkpoint. Without the transaction log, which is cut back as it goes."""
    return sum(path.stat().st_size for path in home.glob("**/databases/neo4j/**/*") if path.is_file())


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
