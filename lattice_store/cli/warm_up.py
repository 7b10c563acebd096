"""Compile the kernels that most commands need, by running those on the demo's files.

python -m lattice_store.cli.warm_up
"""

import io
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout

from lattice_store.cli.app import run
from lattice_store.demo.script import DATA


def _run(command: str) -> int:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return run([*command.split(), str(DATA / "lattices"), "--lm", str(DATA / "harbor.arpa.gz")])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        raise SystemExit(max(pool.map(_run, ["decode --no-confidence", "find fog", "decode --nbest 2"])))
