"""The errors and confidences of many utterances, taken together."""

from __future__ import annotations

from dataclasses import dataclass, field

from lattice_store.evaluation.confidences import expected_calibration_error, normalized_cross_entropy
from lattice_store.evaluation.reference import HypothesisText, Judged, Reference
from lattice_store.evaluation.word_errors import ErrorCounts, count_errors

_ROUNDING = 1e-3  # by which a sum of posteriors may pass 1


@dataclass
class Tally:
    counts: list[ErrorCounts] = field(default_factory=list)  # of each utterance
    confidences: list[float] = field(default_factory=list)  # of each recognized word that has one
    are_right: list[bool] = field(default_factory=list)

    def add(self, reference: Reference, hyp: HypothesisText) -> int:
        """Returns its errors."""
        if hyp.confidences is None:
            counts = reference.counts(hyp)
            self.counts += counts
            return sum(it.errors for it in counts)
        return sum(self.add_judged(utterance, hyp) for utterance in reference.judge(hyp))

    def add_judged(self, utterance: list[Judged], hyp: HypothesisText) -> int:
        """Likewise. A word that normalization made of several has the least of their confidences."""
        self.counts.append(count_errors(it.pair for it in utterance))
        for pair, source, _ in utterance if hyp.confidences else ():
            if known := [it for it in (hyp.confidences or ())[source.start : source.stop] if it is not None]:
                self.confidences.append(min(known))
                self.are_right.append(pair.kind == "correct")
        return self.counts[-1].errors

    @property
    def has_probabilities(self) -> bool:
        return all(0 <= it <= 1 + _ROUNDING for it in self.confidences)

    @property
    def nce(self) -> float | None:
        return normalized_cross_entropy(self.confidences, self.are_right) if self.has_probabilities else None

    @property
    def ece(self) -> float | None:
        return expected_calibration_error(self.confidences, self.are_right) if self.has_probabilities else None
