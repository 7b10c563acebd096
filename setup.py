"""Finds the packages, which pyproject.toml cannot do for `queries`, and compiles the commonest kernels.

Every other setting is in pyproject.toml.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py


class BuildWithKernels(build_py):
    """This takes Numba, but no C compiler. A kernel that is absent, or for another processor, compiles on first use."""

    def run(self):
        super().run()
        root = Path("." if self.editable_mode else self.build_lib).resolve()
        paths = [str(root), str(root / "loaders"), *filter(None, [os.environ.get("PYTHONPATH")])]
        with tempfile.TemporaryDirectory() as scratch:
            variables = {
                "PYTHONPATH": os.pathsep.join(paths),
                "PYTHONDONTWRITEBYTECODE": "1",
                "NUMBA_CACHE_DIR": str(root / "lattice_store/support/machine_code/built"),
                "LATTICE_STORE_CACHE": scratch,
            }
            command = [sys.executable, "-m", "lattice_store.demo.warm_up"]
            if subprocess.run(command, env=os.environ | variables, cwd=scratch).returncode:
                self.warn("the kernels were not compiled, so each will be on its first use")


setup(
    packages=[*find_packages(include=["lattice_store*"]), *find_packages("loaders"), "lattice_store.queries"],
    package_dir={
        "lattice_store": "lattice_store",
        "lattice_loaders": "loaders/lattice_loaders",
        "lattice_store.queries": "queries",
    },
    cmdclass={"build_py": BuildWithKernels},
)
