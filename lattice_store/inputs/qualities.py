"""What each --quality stands for. An option that the user gives takes the place of its own part."""

from __future__ import annotations

from pathlib import Path
from typing import Final

from lattice_store.options.scoring import ScoringOptions
from lattice_store.support.defaults import BEST_RESCORERS, BEST_WEIGHTS, ENGLISH_MODEL

DEFAULT_QUALITY: Final = "fast"

OWN_LM: Final = "own"  # in the place of a language, for a recognizer that has a language model of its own

# By language; None stands for every other.
QUALITIES: dict[str, dict[str | None, ScoringOptions]] = {
    "fast": {"en": ScoringOptions(lm=ENGLISH_MODEL), OWN_LM: ScoringOptions(posterior_scale=1.5), None: ScoringOptions()},
    "best": {
        "en": ScoringOptions(lm=ENGLISH_MODEL, rescorer=BEST_RESCORERS, weights=Path(BEST_WEIGHTS)),
        OWN_LM: ScoringOptions(rescorer=BEST_RESCORERS[:1], posterior_scale=1.5),
        None: ScoringOptions(rescorer=BEST_RESCORERS[:1]),
    },
}


def recipe_of(quality: str | None, language: str | None, given: ScoringOptions) -> ScoringOptions:
    """The weights of `best` suit only its own rescorers."""
    recipes = QUALITIES[quality if quality and not given.rescorer else DEFAULT_QUALITY]
    return recipes.get(language, recipes[None])
