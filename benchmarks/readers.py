"""How each reader's time grows with its input, and the first read of a large ARPA model beside KenLM's.

python benchmarks/readers.py [--arpa MODEL] [--lattices FOLDER]
"""

import argparse
import json
import logging
import runpy
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

from lattice_loaders.finding import find_files, read_file
from lattice_loaders.models.arpa.writer import write_arpa
from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.transcripts.references import read_references
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure
from measuring import print_header, print_row

samples = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests" / "loaders" / "samples.py")))

LENGTH = 1_000
REPEATS = 3

# A fresh process for each read. Ours includes loading its compiled kernels from disk; imports are timed apart.
FIRST_READ = r"""
import json, math, re, sys, time
if sys.argv[1] == "KenLM":
    from kenlm import Model as read
    score = lambda model, words: model.score(" ".join(words))
else:
    from lattice_loaders.models.language_models import read_language_model as read
    score = lambda model, words: math.fsum(it.log10_prob for it in model.score_sentence(words))
start = time.process_time()
model = read(sys.argv[2])
seconds = time.process_time() - start
peak_mb = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
print(json.dumps([seconds, start, peak_mb, score(model, "it is one of the best".split())]))
"""


def cpu_seconds(function, *arguments):
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def count_arcs(paths, reading):
    arcs = 0
    for item in (item for path in paths for item in read_file(path, reading)):
        if isinstance(item, Failure):
            sys.exit(item.message)
        arcs += item.arc_count
    return arcs


def growth(folder):
    reading, path = Reading(words=samples.write_symbols(folder)), folder / "input"
    readers = [(sample, lambda: count_arcs([path], reading)) for sample in samples.LATTICES]
    readers += [(sample, lambda: read_language_model(path)) for sample in samples.MODELS]
    readers.append((samples.REFERENCES, lambda: read_references(path)))
    print_header("Reader", f"{LENGTH:,} positions, ms", f"{10 * LENGTH:,} positions, ms", "Ratio", "MB/s")
    for sample, read in readers:
        seconds = []
        for length in LENGTH, 10 * LENGTH:
            megabytes = path.write_bytes(sample.data(length)) / 1e6
            seconds.append(cpu_seconds(read))
        small, large = seconds
        figures = f"{small * 1e3:.1f}", f"{large * 1e3:.0f}", f"{large / small:.1f}", f"{megabytes / large:.1f}"
        print_row(sample.name, *figures)


def streaming(folder):
    reading, path = Reading(words=samples.write_symbols(folder)), folder / "archive"
    print_header("Archive", "20 lattices: file, MB", "Peak allocated, MB", "200: file, MB", "Peak allocated, MB")
    for sample in samples.LATTICES[:3]:
        sizes = []
        for copies in 20, 200:
            sizes.append(path.write_bytes(sample.data(1000) * copies))
            tracemalloc.start()
            count_arcs([path], reading)
            sizes.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        print_row(sample.name, *(f"{size / 1e6:.0f}" for size in sizes))


def first_read(path, folder):
    """KenLM refuses prose before the header, so it reads the same model as we export it, compressed alike."""
    strict = folder / path.name
    write_arpa(read_language_model(path), strict)
    print_header(
        f"First read of {path.name}", "CPU s", "Against KenLM", "With start-up", "Against KenLM", "Peak RSS, MB"
    )
    runs = {"KenLM": [], "lattice-store": []}
    for name, file in [("KenLM", strict), ("lattice-store", path)] * REPEATS:
        command = [sys.executable, "-c", FIRST_READ, name, str(file)]
        runs[name].append(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))
    peer_seconds, peer_start_seconds, _, peer_score = min(runs["KenLM"])
    for name, results in runs.items():
        seconds, start_seconds, peak_mb, score = min(results)
        if abs(score - peer_score) > 1e-3:
            sys.exit("the two readers score a sentence differently")
        whole = start_seconds + seconds
        figures = seconds, seconds / peer_seconds, whole, whole / (peer_start_seconds + peer_seconds)
        print_row(name, *(f"{figure:.2f}" for figure in figures), f"{peak_mb:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arpa", type=Path, help="a large model, to read beside KenLM")
    parser.add_argument("--lattices", type=Path, help="a folder of real lattices to time")
    parser.add_argument("--no-growth", action="store_true", help="skip the made-up inputs")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        if not options.no_growth:
            growth(Path(folder))
            streaming(Path(folder))
        if options.lattices:
            files = find_files([options.lattices])
            arcs, seconds = count_arcs(files, Reading()), cpu_seconds(count_arcs, files, Reading())
            print(f"\n{len(files)} files, {arcs:,} arcs: {seconds:.2f} CPU s")
        if options.arpa:
            first_read(options.arpa, Path(folder))


if __name__ == "__main__":
    main()
