"""Import the packages of an extra late."""

from importlib import import_module
from typing import Any

from lattice_store.support.errors import LatticeStoreError


class SetupError(LatticeStoreError):
    """A package or a model cannot be had. It ends a batch, since no later item could succeed."""


def require(module: str, extra: str = "audio") -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise missing_package(error.name or module, extra) from None


def missing_package(name: str, extra: str = "audio") -> SetupError:
    return SetupError(f'this needs the package {name}; in the checkout, run: pip install ".[{extra}]"')
