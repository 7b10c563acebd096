#!/usr/bin/env python3
"""Run lattice-store from a checkout, with nothing but Python 3.11 or later. It installs itself into .venv.

python3 run.py demo             any lattice-store command
python3 run.py test [ARGS]      the tests; ARGS go to pytest, which then runs as one process
python3 run.py install EXTRAS   only install, such as: install lint,peers
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
TWO_AT_A_TIME = ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]  # each with a Neo4j of its own


def install(extras: str) -> None:
    """Once for each version of pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}", file=sys.stderr)
    try:
        if not (ENVIRONMENT / "pyvenv.cfg").exists() or not any(ENVIRONMENT.glob("*/pip*")):
            venv.create(ENVIRONMENT, with_pip=True)
        target = f"{ROOT}[{extras}]" if extras else str(ROOT)
        pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
        subprocess.run(pip, check=True, stdout=sys.stderr)
    except subprocess.CalledProcessError:
        sys.exit("error: the install failed; see above. Debian and Ubuntu need the package python3-venv.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before pip can check
        sys.exit(f"error: this is Python {sys.version.split()[0]}; lattice-store needs 3.11 or later")
    if arguments[:1] == ["install"]:
        install(",".join(arguments[1:]))
        return 0
    if arguments[:1] == ["test"]:
        install("test")
        return subprocess.call([PYTHON, "-m", "pytest", *(arguments[1:] or TWO_AT_A_TIME)], cwd=ROOT)
    install("")
    return subprocess.call([PYTHON, "-m", "lattice_store", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
