"""What a method of `decode` hands to the workers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from lattice_store.model.path import Path
from lattice_store.tasks.each_lattice import Task


@dataclass(frozen=True)
class Decoder:
    """Made once on the client. It goes to workers with every chunk, so it must pickle, and be small."""

    decode: Callable[[Task], list[Path]]  # best first; raises InputError for a lattice that it cannot take
    settings: dict[str, Any] = field(default_factory=dict)  # all that decides its results, for the run to record
    finds_phrases: bool = False
