"""Signs that lattices and their scoring do not fit, gathered over a job and told once."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from lattice_store.model.lattice import Lattice
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.support.reporting import log

_WORDS_SHOWN = 10
_WORDS_KEPT = 10_000
_PARTS = 1000
_DOUBT_NATS = 4.0


def _expected_counts(lattice: Lattice, doubted: set[str]) -> dict[str, float]:
    """By the recognizer's own scores, since the model would make every unknown word improbable.

    A doubted word pays a little, so that one which is a letter away from a known word does not count.
    """
    if doubted:
        costs = np.array([*(word in doubted for word in lattice.words), False]) * _DOUBT_NATS
        lattice = replace(lattice, acoustic=lattice.acoustic - costs[lattice.word])
    return forward_backward(expand(lattice, Scoring(lattice.scales))).expected_word_counts()


@dataclass
class Advice:
    lattices: Counter[str] = field(default_factory=Counter)  # by a warning that reads on from "N lattices: "
    words: Counter[str] = field(default_factory=Counter)  # thousandths of expected words, by what the model knows
    unknown: set[str] = field(default_factory=set)

    def note(self, warning: str) -> None:
        self.lattices[warning] += 1

    def look_at(self, lattice: Lattice, scoring: Scoring) -> None:
        if scoring.model is None:
            if lattice.is_one_path:
                return
            if not (lattice.has_lm_scores or lattice.acoustic.any() or lattice.scores):
                self.note("no scores at all, so spelling decides among the paths; check the file, or give --lm")
            elif lattice.words and not (
                lattice.has_lm_scores or lattice.origin.acoustic_holds_lm or lattice.annotations
            ):
                self.note("no LM scores, so the recognizer's own scores decide alone; give --lm to add a model")
            return
        if lattice.origin.lm_is_graph_cost and not scoring.add_to_lattice_lm:
            self.note(
                "--lm replaces the whole graph cost, pronunciation and transition scores included; "
                "give the first-pass model as --old-lm to keep those"
            )
        unknown = [word for word in lattice.words if not scoring.model.knows(word)]
        if not unknown:  # a rough count of its words will do, and saves a search
            self.words["all"] += _PARTS * min(len(lattice.words), lattice.state_count // 2 + 1)
            return
        is_spelled = (
            lattice.origin.lattice_beam is not None or lattice.origin.recognizer
        )  # then unknown spellings are expected
        counts = _expected_counts(lattice, set(unknown) if is_spelled else set())
        weights = {word: round(_PARTS * counts[word]) for word in unknown}
        self.words.update(
            all=round(_PARTS * sum(counts.values())),
            unknown=sum(weights.values()),
            numbers=sum(weight for word, weight in weights.items() if weight and word.isdigit()),
        )
        if not is_spelled:
            self.unknown.update(unknown)

    def add(self, other: Advice) -> None:
        self.lattices += other.lattices
        self.words += other.words
        if len(self.unknown) < _WORDS_KEPT:
            self.unknown |= other.unknown

    def tell(self) -> None:
        for warning, number in self.lattices.items():
            log.warning("%s: %s", "1 lattice" if number == 1 else f"{number:,} lattices", warning)
        if self.unknown:
            self._list_unknown()
        words = self.words
        if 2 * words["numbers"] > words["all"]:
            log.warning("most words are numbers that the model lacks; read the lattices with --words SYMBOLS")
        elif 2 * words["unknown"] > words["all"]:
            log.warning("most words are unknown to the model; check --lm, and the lattices' --words and --encoding")

    def _list_unknown(self) -> None:
        count = f"{len(self.unknown):,}" + (" or more" if len(self.unknown) >= _WORDS_KEPT else "")
        shown = " ".join(sorted(self.unknown)[:_WORDS_SHOWN]) + (" ..." if len(self.unknown) > _WORDS_SHOWN else "")
        log.warning("the language model lacks %s of the lattices' words: %s", count, shown)
