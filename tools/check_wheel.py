"""Build the wheel, check that it holds every source file, install it outside the checkout, and run `demo` from it.

The new environment borrows the dependencies of the one that runs this, and not its copy of lattice-store.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGED_AS = {"lattice_store/": "lattice_store/", "loaders/": "", "queries/": "lattice_store/queries/"}


def output(*command: object, **options: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def build(folder: Path) -> Path:
    """From a copy of the tracked files, so that nothing stale or ignored can stand in for one."""
    tracked = output("git", "ls-files", cwd=ROOT).splitlines()
    for name in tracked:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    no_compiler = os.environ | {"CC": "false", "CXX": "false"}
    output(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, folder, env=no_compiler)
    [wheel] = folder.glob("*.whl")
    wanted = {new + it.removeprefix(old) for it in tracked for old, new in PACKAGED_AS.items() if it.startswith(old)}
    if missing := wanted - set(zipfile.ZipFile(wheel).namelist()):
        sys.exit(f"the wheel lacks: {', '.join(sorted(missing))}")
    return wheel


def run_demo(wheel: Path, folder: Path) -> None:
    venv.create(folder)
    paths = sysconfig.get_paths(vars={"base": str(folder), "platbase": str(folder)})
    python, program = (Path(paths["scripts"], name) for name in ("python", "lattice-store"))
    output(sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps", wheel)
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))  # runs no .pth file of theirs
    ours = {key: value for key, value in os.environ.items() if not key.startswith(("NEO4J_", "PYTHONPATH", "NUMBA_"))}
    options = {"cwd": folder, "env": ours | {"LATTICE_STORE_HOME": str(folder / "home")}}
    found = output(python, "-c", "import lattice_store; print(lattice_store.__file__)", **options)
    if not Path(found.strip()).is_relative_to(folder):
        sys.exit(f"the demo would run from {found.strip()}, and not from the wheel")
    try:
        printed = output(program, "demo", **options)
    finally:
        output(program, "server", "stop", **options)
    if "Remove it:" not in printed:
        sys.exit(f"the demo ended early:\n{printed}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run_demo(build(Path(scratch, "source")), Path(scratch, "installed").resolve())
    print("the wheel is whole, and runs the demo")
