"""Finds the packages, which pyproject.toml cannot do for `queries`. Every other setting is in that file."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["lattice_store*"]), *find_packages("loaders"), "lattice_store.queries"],
    package_dir={
        "lattice_store": "lattice_store",
        "lattice_loaders": "loaders/lattice_loaders",
        "lattice_store.queries": "queries",
    },
)
