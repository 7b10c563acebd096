"""Recognition, rescoring and `tune` on two Dask workers, beside two threads. Each is a command with empty caches.

python benchmarks/cluster.py
"""

import os
import shutil
import tempfile
from itertools import zip_longest
from pathlib import Path

import distributed

from audio_sets import utterances
from lattice_store.support.defaults import BEST_RESCORERS, ENGLISH_MODEL, WAV2VEC2
from measuring import COMMAND, print_header, print_row, run_process


def main(folder):
    os.environ["LATTICE_STORE_CACHE"] = str(cache := folder / "cache")
    items = utterances()
    (references := folder / "references.txt").write_text("".join(f"{it.id} {it.reference}\n" for it in items))
    scoring = "--lm", ENGLISH_MODEL, "--format", "text"
    jobs = {
        "`transcribe`, 50 recordings": lambda some: [
            "transcribe",
            "--recognizer",
            WAV2VEC2,
            *(it.recording for it in some[::4]),
            *scoring[2:],
        ],
        "`decode --rescorer` GPT-2, 100 matrices": lambda some: [
            *("decode", *(it.source for it in some[::2]), *scoring, "--rescorer", BEST_RESCORERS[1])
        ],
        "`tune -o`, 200 matrices": lambda some: [
            *("tune", *(it.source for it in some), *scoring[:2], "--references", references, "-o", folder / "w.json")
        ],
    }

    def run(*arguments):
        for it in [*cache.glob("scores-*"), *cache.glob("matrices-*")]:
            shutil.rmtree(it) if it.is_dir() else it.unlink()
        return run_process(*COMMAND, *arguments)

    run(*jobs["`tune -o`, 200 matrices"](items[:5]))
    print_header("Seconds", "Two threads", "Two workers", "Against threads", "Lines that differ")
    # Before the cluster starts: it sets OMP_NUM_THREADS=1 in this process, and the commands would inherit that.
    on_threads = {name: run(*command(items), "--jobs", 2) for name, command in jobs.items()}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as dask:
        for name, command in jobs.items():
            threads, workers = on_threads[name], run(*command(items), "--scheduler", dask.scheduler_address)
            seconds = f"{threads.seconds:.1f}", f"{workers.seconds:.1f}", f"{workers.seconds / threads.seconds:.2f}"
            lines = zip_longest(threads.output.splitlines(), workers.output.splitlines())
            print_row(name, *seconds, sum(one != other for one, other in lines))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
