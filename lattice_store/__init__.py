"""Recognizer lattices and n-gram models in Neo4j. Begin with `Store`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lattice_store.support.errors import BatchError, InputError, LatticeStoreError, ServerError

if TYPE_CHECKING:
    from lattice_store.api.store import Store
    from lattice_store.search.paths.graph_search import Method

__all__ = ["BatchError", "InputError", "LatticeStoreError", "Method", "ServerError", "Store"]

_HEAVY = {"Store": "lattice_store.api.store", "Method": "lattice_store.search.paths.graph_search"}


def __getattr__(name: str) -> Any:
    """Import the heavy names on first use, so that the command line starts quickly."""
    if name not in _HEAVY:
        raise AttributeError(f"module 'lattice_store' has no attribute '{name}'")
    return getattr(import_module(_HEAVY[name]), name)
