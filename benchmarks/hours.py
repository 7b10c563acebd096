"""One corpus grown to 1, 10 and 100 hours of CTC lattices: time, disk and memory. Each step is a command.

python benchmarks/hours.py [HOURS]...

The lattices are those of the 200 recordings, under many ids. Each copy but the first has other rare words.
"""

import json
import logging
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from audio_sets import utterances
from lattice_store import Store
from lattice_store.inputs.files import read_inputs
from lattice_store.options.reading import Reading, Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import read_model_file
from lattice_store.support.defaults import ENGLISH_MODEL
from measuring import COMMAND, own_server, print_header, print_row, run_process, stored_bytes, timed

SCORING = {"lm": ENGLISH_MODEL, "lm_scale": 0.7, "unknown_penalty": 2}
FLAGS = [it for name, value in SCORING.items() for it in (f"--{name.replace('_', '-')}", value)]
CHECKPOINT_SECONDS = 22
COMMON_WORDS = 5000
PHRASES = "thornton", "the", "he said", "of the"
MOST_HOURS_PULLED = 10  # a search with no limit is left out above this


class Copies:
    """A rare word of the model becomes another, and a spelling that it lacks gets another letter."""

    def __init__(self):
        source = Source(tuple(it.source for it in utterances()), Reading(lexicon=ENGLISH_MODEL))
        self.lattices = list(read_inputs(Workspace(), source))
        self.seconds = sum(it.time_seconds[-1] for it in self.lattices)
        self.arcs = sum(it.arc_count for it in self.lattices)
        model = read_model_file(Path(ENGLISH_MODEL))
        by_frequency = sorted(model.words, key=lambda word: -model.score(0, word).log10_prob)
        self._common, self._rare = set(by_frequency[:COMMON_WORDS]), by_frequency[COMMON_WORDS:]
        self._known, self._templates = model.vocabulary, list(map(_slf_template, self.lattices))

    def write(self, folder, number):
        draw = random.Random(number)

        def varied(word):
            if not number or word in self._common:
                return word
            return draw.choice(self._rare) if word in self._known else word + chr(draw.randrange(97, 123))

        texts = (
            template.format(*map(varied, it.words), "!NULL", id=f"{number:03}-{it.id}")
            for it, template in zip(self.lattices, self._templates, strict=True)
        )
        (folder / f"{number:03}.slf").write_text("".join(texts), encoding="utf-8")


def _slf_template(lattice):
    lines = ["VERSION=1.0", "UTTERANCE={id}", f"N={lattice.state_count} L={lattice.arc_count}"]
    lines += [f"I={state} t={seconds:.2f}" for state, seconds in enumerate(lattice.time_seconds)]
    arcs = zip(lattice.source, lattice.target, lattice.word % (len(lattice.words) + 1), lattice.acoustic, strict=True)
    lines += [f"J={at} S={it[0]} E={it[1]} W={{{it[2]}}} a={it[3]:.4f}" for at, it in enumerate(arcs)]
    return "\n".join([*lines, ""])


def watched(server, *arguments):
    """The command, and the server's largest resident size meanwhile, in MB."""
    java, sizes, done = psutil.Process(server.status().pid), [], threading.Event()

    def watch():
        while not done.wait(0.5):
            sizes.append(java.memory_info().rss / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    process = run_process(*COMMAND, *arguments, "--corpus", "hours", "--format", "jsonl")
    done.set()
    return process, max(sizes)


def searches(hours):
    """In a running process with its cache off, the best of three."""
    with Store(cache_mb=0) as store:
        for phrase in PHRASES:
            seconds, first = timed(lambda it=phrase: store.find(it, corpus="hours", limit=20, **SCORING), 3)
            cells = [f"{seconds:.2f}", "", ""]
            if hours <= MOST_HOURS_PULLED:
                seconds, everything = timed(lambda it=phrase: store.find(it, corpus="hours", **SCORING))
                cells[1:] = f"{seconds:.2f}", f"{len(everything):,}"
                if not first.equals(everything.head(20)):
                    sys.exit(f"wrong: the first 20 for '{phrase}'")
            yield phrase, hours, *cells


def main(sizes):
    logging.disable(logging.WARNING)
    copies, made, found = Copies(), 0, []
    with own_server() as (server, _, home):
        print_header("Hours", "Command", "Lattices", "Seconds", "µs an arc", "Client MB", "Server MB", "Disk MB")

        def flushed_mb():
            time.sleep(CHECKPOINT_SECONDS)
            return stored_bytes(home) / 1e6

        def step(hours, name, *arguments):
            process, server_mb = watched(server, *arguments)
            count = len({json.loads(it)["lattice"] for it in process.output.splitlines()})
            each = process.seconds / (count / len(copies.lattices) * copies.arcs) * 1e6
            sizes = (f"{it:,.0f}" for it in (process.peak_mb, server_mb, flushed_mb()))
            print_row(f"{hours:g}", f"`{name}`", f"{count:,}", f"{process.seconds:.0f}", f"{each:.0f}", *sizes)

        for hours in sizes:
            with tempfile.TemporaryDirectory() as folder:
                while made * copies.seconds < hours * 3600:
                    copies.write(Path(folder), made)
                    made += 1
                step(hours, "load", "load", folder)
            step(hours, "decode", "decode", *FLAGS)
            step(hours, "decode --store-posteriors", "decode", *FLAGS, "--store-posteriors")
            found += searches(hours)
        print(f"\n{made * copies.arcs:,} arcs")
    print_header("`find`", "Hours", "`--limit 20`, seconds", "No limit, seconds", "Found in")
    for row in sorted(found, key=lambda row: PHRASES.index(row[0])):
        print_row(*row)


if __name__ == "__main__":
    main(list(map(float, sys.argv[1:])) or [1, 10, 100])
