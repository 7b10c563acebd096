#!/usr/bin/env python3
"""Run lattice-store from a checkout, with nothing but Python 3.11 or later. It installs itself into .venv.

python3 run.py demo             any lattice-store command; it installs the extras that the command needs
python3 run.py test [ARGS]      the tests; ARGS go to pytest
python3 run.py test -m quick    those that need no JVM and no torch
python3 run.py install EXTRAS   only install, such as: install lint,peers
"""

import hashlib
import os
import platform
import re
import subprocess
import sys
import venv
from itertools import islice, pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
CONSTRAINTS = ROOT / "constraints.txt"
PYTHON = str(ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
TWO_AT_A_TIME = ["--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder"]  # each with a Neo4j of its own
AUDIO_ARGUMENT = re.compile(r"transcribe$|(--[\w-]+=)?builtin:|--(recognizer|rescorer|audio)\b")
AUDIO_FILE = re.compile(
    r"\.(wav|flac|mp3|m4[abv]|og[ga]|opus|aac|aiff?|wm[av]|amr|sph|mp4|mov|mk[av]|webm|avi|m2?ts)$", re.I
)
SCAN_FILE = re.compile(r"^[^-].*\.(png|jpe?g|tiff?|jp2|webp|bmp|pdf)$", re.I)


def extras_for(arguments: list[str]) -> str:
    """Most hold torch, which is too big to install for those who have only lattices."""
    if "--help" in arguments:
        return ""
    folders = [Path(it) for it in arguments[1:] if os.path.isdir(it)]  # noqa: PTH112 (never raises)
    files = [*arguments, *(file.name for folder in folders for file in islice(folder.rglob("*"), 1000))]
    given = [it for before, it in pairwise(["", *arguments]) if before not in ("-o", "--output", "--images")]
    is_needed = {
        "audio": any(map(AUDIO_ARGUMENT.match, arguments)) or any(map(AUDIO_FILE.search, files)),
        "scans": any(map(SCAN_FILE.search, files if "transcribe" in arguments else given)),
        "sound": "--by-sound" in arguments,
        "scans,serve": arguments[:1] == ["serve"],
    }
    return ",".join(name for name, it in is_needed.items() if it)


def install(extras: str) -> None:
    """Each extra once for each version of the two files that say what to install."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()).hexdigest()
    names = {"", *re.findall(r"\w+", extras.replace("test", "test,audio,dask,quick,scans,serve,sound"))}
    stamps = [ENVIRONMENT / f"installed-{digest[:16]}-{name}" for name in names]
    if all(map(Path.exists, stamps)):
        return
    size = "; with torch, that can be several gigabytes" if re.search("audio|scans|test", extras) else ""
    print(f"Installing into {ENVIRONMENT}{size}", file=sys.stderr)
    try:
        if not (ENVIRONMENT / "pyvenv.cfg").exists() or not any(ENVIRONMENT.glob("*/pip*")):
            venv.create(ENVIRONMENT, with_pip=True)
        target = f"{ROOT}[{extras}]" if extras else str(ROOT)
        pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
        if (sys.platform, platform.machine()) != ("darwin", "x86_64"):  # which has wheels of older versions only
            pip += ["--constraint", str(CONSTRAINTS)]
        subprocess.run([*pip, "--editable", target], check=True, stdout=sys.stderr)
    except subprocess.CalledProcessError:
        sys.exit("error: the install failed; see above. Debian and Ubuntu need the package python3-venv.")
    if not re.search("test|quick|lint", extras):  # the tests compile their own, with bounds checks
        print("Compiling the search code, once", file=sys.stderr)
        subprocess.run([PYTHON, "-m", "lattice_store.cli.warm_up"], check=False)
    for stamp in stamps:
        stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before pip can check
        sys.exit(f"error: this is Python {sys.version.split()[0]}; lattice-store needs 3.11 or later")
    if arguments[:1] == ["install"]:
        install(",".join(arguments[1:]))
        return 0
    if arguments[:1] == ["test"]:
        is_quick = arguments[1:3] == ["-m", "quick"]
        install("quick" if is_quick else "test")
        workers = TWO_AT_A_TIME if is_quick or not arguments[1:] else []
        return subprocess.call([PYTHON, "-m", "pytest", *workers, *arguments[1:]], cwd=ROOT)
    install(extras_for(arguments))
    return subprocess.call([PYTHON, "-m", "lattice_store", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
