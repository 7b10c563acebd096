"""The kinds of thing that a store holds by name."""

from typing import Literal, get_args

Kind = Literal[
    "corpus",
    "document",
    "lattice",
    "correction",
    "corrections",
    "references",
    "expansion",
    "run",
    "lm",
    "tagger",
    "sss",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
KINDS_IN_A_CORPUS = ("document", "lattice", "correction", "corrections", "expansion", "run")
