"""One recording of many hours under the default memory limit: time and peak memory of each command.

python benchmarks/long_lattice.py [HOURS]

Its matrix is those of the 200 recordings, joined over and over. The lattice is made once, and read from SLF.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from audio_sets import AUDIO, tokens_of, utterances
from lattice_store import Store
from lattice_store.inputs.files import read_inputs
from lattice_store.model.lattice_builder import rebuilt
from lattice_store.options.reading import Reading, Source
from lattice_store.running.workspace import Workspace
from lattice_store.support.defaults import ENGLISH_MODEL
from measuring import COMMAND, print_header, print_row, run_process


def repeated(lattice, hours):
    count = round(3600 * hours / lattice.time_seconds[-1])
    states, seconds = np.arange(count)[:, None] * (lattice.state_count - 1), lattice.time_seconds
    times = np.append((seconds[:-1] + np.arange(count)[:, None] * seconds[-1]).round(2), count * seconds[-1])
    ends = {name: (getattr(lattice, name) + states).ravel() for name in ("source", "target")}
    arcs = {name: np.tile(getattr(lattice, name), count) for name in ("word", "acoustic", "lm")}
    finals = {len(times) - 1: (0.0, 0.0)}
    return replace(rebuilt(lattice, **ends, **arcs, time_seconds=times, finals=finals, state_number=None), id="long")


def main(hours):
    matrix = np.concatenate([np.load(it.source) for it in utterances()])
    [lattice] = read_inputs(Workspace(), Source((matrix,), Reading(tokens=tokens_of(AUDIO), lexicon=ENGLISH_MODEL)))
    lattice = repeated(lattice, hours)
    print(f"{lattice.time_seconds[-1] / 3600:.1f} hours, {lattice.arc_count:,} arcs")
    with tempfile.TemporaryDirectory() as folder, Store() as store:
        store.export(lattice, to="slf", output=(path := Path(folder, "long.slf")))
        print_header("Command", "Seconds", "Peak MB")
        page = Path(folder, "page.html")
        for arguments in ("find", "of the"), ("decode", "--nbest", "10"), ("review", "-o", page):
            result = run_process(*COMMAND, *arguments, path, "--lm", ENGLISH_MODEL)
            print_row(arguments[0], *map(round, result[:2]))


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10)
