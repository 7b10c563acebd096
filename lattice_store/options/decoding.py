"""The options of `decode` and `hmm`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from lattice_store.options.declaring import FILE, MODEL, Kind, Options, option
from lattice_store.options.methods import METHODS
from lattice_store.options.shared import (
    encoding_option,
    nbest_option,
    new_run_option,
    parse_best_option,
    replace_option,
)
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class MethodOptions(Options):
    """Options that only some methods take; `METHODS` says which. None and False mean "not given"."""

    TOPIC = "Method"

    grammar: Path | None = option(None, "FILE", "A JSGF grammar of phrases.", kind=FILE)
    parse_best: int | None = parse_best_option()
    k_nlp: float | None = option(None, "X", "Cost of a skip or a phrase. Default: 1.", within=(0, 10**6))
    k_wg: float | None = option(None, "X", "Weight of the acoustic cost. Default: 1.", within=(0, 10**6))
    model: str | None = option(None, "MODEL", "What `train sss` made.", kind=MODEL)
    knob: float | None = option(None, "F", "Weight of confidence in pos-confidence.")
    recover: bool = option(False, None, "Propose words that the recognizer left out.")
    unique_tags: bool = option(False, None, "Give each candidate one tag first.")


@dataclass(frozen=True)
class DecodeOptions(Options):
    TOPIC = "Search"

    nbest: int = nbest_option()
    method: Any = option(  # a name, or a user's `Method`
        "viterbi", "M", f"One of: {', '.join(METHODS)}.", topic="Method", kind=Kind(str, "str | Method[Any]")
    )
    engine: Literal["compiled", "networkx"] | None = option(
        None, "E", "compiled (the default) or networkx.", topic="Method"
    )
    expansion: str | None = option(None, "NAME", "Search these stored vertices.")
    run: str | None = new_run_option()
    confidence: bool = option(True, None, "Do not rate each word; faster.")
    store_posteriors: bool = option(
        False, None, "Store every likely word with the run, as Hypothesis nodes.", topic="Saving"
    )
    make_current: bool = option(
        False, None, "Adopt the run: its paths and its scoring become each lattice's own.", topic="Saving"
    )
    method_options: MethodOptions = field(default_factory=MethodOptions)


@dataclass(frozen=True)
class HmmOptions(Options):
    TOPIC = "Search"

    nbest: int = nbest_option()
    states: bool = option(False, None, "Print each path's state sequence.", topic="Output")
    trellis: bool = option(False, None, "Print the trellis, step by step.", topic="Output")
    corpus: str | None = option(None, "NAME", "Store the lattices here, with a run.", topic="Saving")
    run: str | None = new_run_option()
    replace: bool = replace_option()
    frame_shift_seconds: float = option(
        0.01, "SECONDS", "For each observation.", topic="Reading", keyword="frame_shift", within=(1e-6, 10**6)
    )
    encoding: str | None = encoding_option()

    def check(self) -> None:
        if self.corpus is None and (self.run is not None or self.replace):
            raise InputError("--run and --replace are for storing the lattices; give --corpus too")
