"""Time and memory as the corpus grows, and bytes on disk. Each step is a command, as a user would run it.

python benchmarks/scale.py [--speech FOLDER] [corpus] [tiny] [huge] [find] [model] [hmm]
"""

import argparse
import json
import logging
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from lattice_store import Store
from measuring import (
    COMMAND,
    LM_SCALE,
    SCALE_FLAGS,
    SPEECH,
    WORD_PENALTY,
    expected_best,
    own_server,
    print_header,
    print_row,
    run_process,
    speech_lattices,
    stored_bytes,
    timed,
)

HEADER = "Command", "Arcs", "Seconds", "µs an arc", "Client's peak MB"
SMALL_WORDS = ["the", "a", "of", "in", "it", "is", "was", "and", "to", "one", "printing", "book"]


def step(name, arcs, *arguments):
    seconds, peak_mb, output = run_process(*COMMAND, *arguments, "--format", "jsonl")
    print_row(name, f"{arcs:,}", f"{seconds:.1f}", f"{seconds / arcs * 1e6:.1f}", f"{peak_mb:.0f}")
    return [json.loads(line) for line in output.splitlines()]


def check(holds, what):
    if not holds:
        sys.exit(f"wrong: {what}")


def flushed_bytes(server, home):
    server.stop()
    size = stored_bytes(home)
    server.start()
    return size


def write_candidates(path, lattices, positions, candidates, words):
    """Seeded trellises. Gives the best text of the first."""
    random = np.random.default_rng(0)
    best = []
    with path.open("w", encoding="utf-8") as file:
        file.write("lattice\tposition\tword\tscore\n")
        for lattice in range(lattices):
            for position in range(positions):
                chosen, scores = random.choice(len(words), candidates, replace=False), random.permutation(candidates)
                best += [words[chosen[scores.argmax()]]] if lattice == 0 else []
                file.writelines(
                    f"{lattice:05}\t{position}\t{words[word]}\t{(score + 1) / candidates}\n"
                    for word, score in zip(chosen.tolist(), scores.tolist(), strict=True)
                )
    return " ".join(best)


def corpus(speech, folder):
    """The speech lattices once, and ten times under other ids. A first corpus warms the server up."""
    arcs, expected = sum(lattice.arc_count for lattice in speech_lattices(speech)), expected_best(speech)
    scoring = "--lm", speech / "en-us.arpa.gz", *SCALE_FLAGS
    for copy in range(10):
        for path in (speech / "lattices").iterdir():
            shutil.copy(path, folder / f"{copy}-{path.name}")
    with own_server() as (server, _, home):
        run_process(*COMMAND, "load", speech / "lattices", "--corpus", "warm")
        run_process(*COMMAND, "decode", "--corpus", "warm", *scoring)
        print_header(*HEADER)
        for copies, source in (1, speech / "lattices"), (10, folder):
            name = f"{copies * len(expected)} lattices"
            step(f"load, {name}", copies * arcs, "load", source, "--corpus", name)
            rows = step(f"decode, {name}", copies * arcs, "decode", "--corpus", name, *scoring)
            check(sorted(row["text"] for row in rows) == sorted([*expected.values()] * copies), name)
        print(f"\nBytes an arc on disk: {flushed_bytes(server, home) / (12 * arcs):.0f}")


def tiny(speech, folder):
    with own_server():
        print_header(*HEADER)
        for count, name in (2_000, "2,000 to warm up"), (1_000, "1,000 tiny"), (10_000, "10,000 tiny"):
            write_candidates(folder / "tiny.tsv", count, 5, 4, SMALL_WORDS)
            step(f"load, {name}", 20 * count, "load", folder / "tiny.tsv", "--corpus", name)
            rows = step(f"decode, {name}", 20 * count, "decode", "--corpus", name, "--lm", speech / "en-us.arpa.gz")
            check(len(rows) == count, name)


def huge(speech, folder):
    best = write_candidates(folder / "huge.tsv", 1, 20_000, 100, [f"w{number}" for number in range(5_000)])
    with own_server():
        print_header(*HEADER)
        step("load, one lattice", 2_000_000, "load", folder / "huge.tsv", "--corpus", "huge")
        rows = step("decode, one lattice", 2_000_000, "decode", "--corpus", "huge")
        check(rows[0]["text"] == best, "the best path of the huge lattice")


def find(speech, folder):
    """Timed in a running process with its cache off, so that start-up does not hide the growth."""
    lattices, word = speech_lattices(speech), "printing"
    lacking = [lattice for lattice in lattices if word not in lattice.words]
    scoring = {"lm": speech / "en-us.arpa.gz", "lm_scale": LM_SCALE, "word_penalty": WORD_PENALTY}
    with own_server(), Store(cache_mb=0) as store:
        print_header(f"find {word}", "Found in", "Seconds")
        size = 0
        padding = [replace(lacking[at % len(lacking)], id=f"pad-{at}") for at in range(9 * len(lattices))]
        for more in lattices, padding:
            size += len(store.load(more, "speech"))
            seconds, found = timed(lambda: store.find(word, corpus="speech", **scoring), 20)
            print_row(f"{size} lattices", len(found), f"{seconds:.3f}")


def model(speech, folder):
    """The main job with the whole model in the store, on the lattices as they are and compacted."""
    with (speech / "expected" / "nbest.tsv").open(encoding="utf-8") as file:
        expected = [line.rstrip("\n").split("\t")[3] for line in file][1:]
    scoring = "--lm", "english", *SCALE_FLAGS
    with own_server() as (server, _, home):
        print_header("Command", "N-grams or arcs", "Seconds", "µs for each", "Client's peak MB")
        empty = flushed_bytes(server, home)
        seconds, peak_mb, output = run_process(
            *COMMAND, "load-lm", speech / "en-us.arpa.gz", "--name", "english", "--format", "jsonl"
        )
        ngrams = json.loads(output)["ngrams"]
        print_row("load-lm", f"{ngrams:,}", f"{seconds:.1f}", f"{seconds / ngrams * 1e6:.1f}", f"{peak_mb:.0f}")
        each = (flushed_bytes(server, home) - empty) / ngrams
        arcs = sum(lattice.arc_count for lattice in speech_lattices(speech))
        for load in "load", "load --compact":
            source = "--corpus", load
            step(load, arcs, *load.split(), speech / "lattices", *source)
            step("expand", arcs, "expand", *source, *scoring, "--name", "trigram")
            for name, flags in ("decode", scoring), ("decode --expansion", ("--expansion", "trigram")):
                rows = step(f"{name} --nbest 10", arcs, "decode", *source, *flags, "--nbest", 10)
                check([row["text"] for row in rows] == expected, f"{name} after {load}")
        print(f"\nBytes an n-gram on disk: {each:.0f}")


def hmm(speech, folder):
    """Random symbols for the Morse example, in a running process."""
    morse, random = Path(__file__).parents[1] / "examples/hmm/morse.toml", np.random.default_rng(0)
    print_header("hmm: observations", "Seconds", "µs for each")
    with Store() as store:
        for count in 1_000, 10_000, 100_000:
            (folder / "heard").write_text(" ".join(["heard", *random.choice(["beep", "hush"], count)]))
            seconds, paths = timed(lambda: store.hmm(morse, folder / "heard"), 3)
            check(len(paths) == 1, f"{count} observations")
            print_row(f"{count:,}", f"{seconds:.2f}", f"{seconds / count * 1e6:.0f}")


def main():
    parts = {part.__name__: part for part in (corpus, tiny, huge, find, model, hmm)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speech", type=Path, default=SPEECH)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in options.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](options.speech, Path(folder))


if __name__ == "__main__":
    main()
