"""A CTC model as a `Recognizer`."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from lattice_store.media.files import Media
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.recognizers.ctc import alignment
from lattice_store.recognizers.ctc.builder import lattice_of_matrix
from lattice_store.recognizers.ctc.lexicon import lexicon_of
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc.matrix_cache import output_of
from lattice_store.recognizers.interface import Hints, Span, cached_sound_of
from lattice_store.support.recording_cache import Owner


@dataclass(frozen=True)
class MatrixAligner:
    matrix: Matrix

    def align(self, span: Span, words: Sequence[str]) -> tuple[float, list[Span]]:
        return alignment.align(self.matrix.stretch(*span), words)

    def log_prob(self, span: Span, words: Sequence[str]) -> float:
        return alignment.log_probabilities(self.matrix.stretch(*span), [words])[0]


@dataclass(frozen=True)
class CtcRecognizer:
    name: str
    revision: str
    kind: ClassVar[str] = "ctc"

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        output = output_of(Owner(media.id, media.digest), media.stream, (self.name, self.revision), lambda: media)
        again = hints.separator and json.dumps({"separator": hints.separator})
        origin = Origin(matrix=again, damage=output.facts["damage"])
        return [lattice_of_matrix(media.id, output.matrix(hints.separator), lexicon_of(hints), hints.beam_nats, origin)]

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> MatrixAligner:
        origin = lattice.origin
        output = output_of(*cached_sound_of(lattice), (self.name, self.revision), find_media)
        return MatrixAligner(output.matrix(json.loads(origin.matrix or "{}").get("separator")))
