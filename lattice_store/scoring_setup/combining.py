"""--rescorer and --weights, looked up."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lattice_loaders.opening.input_file import InputFile
from lattice_store.combination.weights import LIKENESS, OWN_SCORES, RARITY, UNSCORED, Weights
from lattice_store.search.hotwords import HOTWORD_SCORE
from lattice_store.support.errors import InputError, file_error

if TYPE_CHECKING:
    from lattice_store.neural.models import NeuralModel

_MOST_WEIGHTS_CHARACTERS = 1_000_000


def find_weights(given: Path | str, encoding: str | None = None) -> Weights:
    """From a file, or from JSON text."""
    if isinstance(given, str):
        try:
            return Weights.from_json(json.loads(given))
        except InputError as error:
            raise InputError(f"the argument `weights` {error}") from None
    if str(given).startswith("builtin:"):
        given = Path(__file__).parents[1] / "combination" / "shipped" / f"{str(given).removeprefix('builtin:')}.json"
    with InputFile(given, fallback=encoding) as file:
        text = ""
        for _, line in file.lines():
            if len(text := text + line + "\n") > _MOST_WEIGHTS_CHARACTERS:
                raise file.error(None, "is far too long for a file of weights; give one that `tune -o` wrote")
    try:
        return Weights.from_json(json.loads(text))
    except json.JSONDecodeError as error:
        raise file_error(given, error.lineno, f"is not JSON ({error.msg}); give a file that `tune -o` wrote") from None
    except RecursionError:
        raise file_error(given, None, "is nested too deeply; give a file that `tune -o` wrote") from None
    except InputError as error:
        raise file_error(given, None, str(error)) from None


class RescorerRef(NamedTuple):
    name: str  # of its score
    given: str | Callable[[list[str]], Any]  # a model's name or folder, or a function

    def model(self) -> NeuralModel | None:
        from lattice_store.neural.models import model_named

        return model_named(self.given) if isinstance(self.given, str) else None


def find_rescorers(given: Sequence[Any]) -> tuple[RescorerRef, ...]:
    taken, found = {*OWN_SCORES, LIKENESS, RARITY, UNSCORED, HOTWORD_SCORE}, []
    for it in dict.fromkeys(given):
        if isinstance(it, str):
            it = str(Path(it).absolute()) if Path(it).is_dir() else it
            name = Path(it).name
        else:
            name = str(getattr(it, "__name__", type(it).__name__)).replace("<lambda>", "function")
        name = next(form for form in (name, *(f"{name}-{at}" for at in range(2, len(given) + 3))) if form not in taken)
        taken.add(name)
        found.append(RescorerRef(name, it))
    return tuple(found)
