"""Signs that lattices and their scoring do not fit, gathered over a job and told once."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from lattice_loaders.formats import TRANSCRIPT_FORMATS
from lattice_store.model.language_model import MISSING_LOG10_PROB
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.support.reporting import log
from lattice_store.support.spelling import in_case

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
    scored_as_unknown: bool = False

    def note(self, warning: str) -> None:
        self.lattices[warning] += 1

    def look_at(self, lattice: Lattice, scoring: Scoring) -> None:
        if scoring.model is None:
            has_choice = lattice.arc_count >= lattice.state_count
            if has_choice and not (lattice.has_lm_scores or lattice.acoustic.any() or lattice.scores):
                self.note("no scores at all, so spelling decides among the paths; check the file, or give --lm")
            elif lattice.words and not lattice.has_lm_scores and lattice.origin.format not in TRANSCRIPT_FORMATS:
                self.note("no LM scores, so the recognizer's own scores decide alone; give --lm to add a model")
            return
        if lattice.origin.lm_is_graph_cost and not scoring.add_to_lattice_lm:
            self.note(
                "--lm replaces the whole graph cost, pronunciation and transition scores included; "
                "give the first-pass model as --old-lm to keep those"
            )
        vocabulary = scoring.model.vocabulary
        unknown = [word for word in lattice.words if not scoring.model.knows(word)]
        if not unknown:  # a rough count of its words will do, and saves a search
            self.words["all"] += _PARTS * min(len(lattice.words), lattice.state_count // 2 + 1)
            return
        model = scoring.model.parts[0] if isinstance(scoring.model, Mixture) else scoring.model
        is_priced = model.unknown_penalty is not None  # then unknown spellings are expected
        counts = _expected_counts(lattice, set(unknown) if is_priced else set())
        weights = {word: round(_PARTS * counts[word]) for word in unknown}
        self.words.update(
            all=round(_PARTS * sum(counts.values())),
            unknown=sum(weights.values()),
            lower=sum(weight for word, weight in weights.items() if weight and in_case(word, "lower") in vocabulary),
            upper=sum(weight for word, weight in weights.items() if weight and word.upper() in vocabulary),
            numbers=sum(weight for word, weight in weights.items() if weight and word.isdigit()),
        )
        if not is_priced:
            self.unknown.update(unknown)
        self.scored_as_unknown = scoring.model.unknown_id >= 0

    def add(self, other: Advice) -> None:
        self.lattices += other.lattices
        self.words += other.words
        self.scored_as_unknown |= other.scored_as_unknown
        if len(self.unknown) < _WORDS_KEPT:
            self.unknown |= other.unknown

    def tell(self) -> None:
        for warning, number in self.lattices.items():
            log.warning("%s: %s", "1 lattice" if number == 1 else f"{number:,} lattices", warning)
        if self.unknown:
            self._list_unknown()
        words, case = self.words, max("lower", "upper", key=self.words.__getitem__)
        if 2 * words[case] > words["unknown"]:
            log.warning("the lattices and the model differ in letter case; read the lattices with --case %s", case)
        elif 2 * words["numbers"] > words["all"]:
            log.warning("most words are numbers that the model lacks; read the lattices with --words SYMBOLS")
        elif 2 * words["unknown"] > words["all"]:
            log.warning("most words are unknown to the model; check --lm, and the lattices' --words and --encoding")

    def _list_unknown(self) -> None:
        count = f"{len(self.unknown):,}" + (" or more" if len(self.unknown) >= _WORDS_KEPT else "")
        shown = " ".join(sorted(self.unknown)[:_WORDS_SHOWN]) + (" ..." if len(self.unknown) > _WORDS_SHOWN else "")
        score = "as <unk>" if self.scored_as_unknown else f"log10 {MISSING_LOG10_PROB:g}, since it has no <unk>"
        log.warning("the language model lacks %s of the lattices' words, and scores each %s: %s", count, score, shown)
