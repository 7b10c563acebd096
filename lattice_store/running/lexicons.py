"""Choose the words that guide the search of a CTC matrix: --lexicon, else those of --lm; and --hotwords."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from lattice_loaders.models.language_models import holds_a_model
from lattice_loaders.opening.input_file import InputFile
from lattice_store.options.reading import Reading
from lattice_store.running.language_models import ModelRef, find_language_model
from lattice_store.running.mixtures import MixtureRef, parts_of
from lattice_store.running.scorer import Scorer
from lattice_store.running.workspace import Workspace
from lattice_store.support import defaults
from lattice_store.support.errors import InputError, LatticeStoreError

if TYPE_CHECKING:
    from lattice_store.recognizers.ctc.lexicon import Lexicon

_USUAL_WEIGHT = 1.0  # of hotwords, at the scales of a CTC lattice
_NATS_PER_DOUBLING = 3.0
_MOST_DOUBLINGS = 2  # a word that leads by the whole beam would push all others out


def guided(workspace: Workspace, reading: Reading, scorer: Scorer | None) -> Reading:
    """Nothing is looked up until a matrix is read."""
    return replace(reading, guide=_Guide(workspace, reading, scorer))


@dataclass(frozen=True)
class _Guide:
    workspace: Workspace
    reading: Reading
    scorer: Scorer | None
    made: dict[str | None, Lexicon] = field(default_factory=dict)

    def __call__(self, usual: str | None) -> Lexicon:
        """`usual` is the model whose words serve if the user named none."""
        if usual not in self.made:
            try:
                self.made[usual] = self._with_hotwords(self._choose(usual))
            except InputError as error:  # it would be the same for every matrix, so it ends the batch
                raise LatticeStoreError(str(error)) from None
        return self.made[usual]

    def _with_hotwords(self, lexicon: Lexicon) -> Lexicon:
        """They rank with the commonest words, which makes up for what they earn by default. They get a bonus if they
        earn more, or if the lexicon ranks no word above another."""
        if not (self.scorer and self.scorer.hotwords):
            return lexicon
        strength, by_bonus = max(1.0, (self.scorer.options.hotword_weight or 0) / _USUAL_WEIGHT), defaultdict(list)
        for word, factor in self.scorer.hotwords.get(self.workspace).factors.items():
            doublings = round(max(0.0, math.log2(factor * strength))) + (not lexicon.prices_unknown)
            by_bonus[min(doublings, _MOST_DOUBLINGS) * _NATS_PER_DOUBLING].append(word)
        for bonus_nats, words in by_bonus.items():
            lexicon = lexicon.with_words(words, bonus_nats)
        return lexicon

    def _choose(self, usual: str | None) -> Lexicon:
        from lattice_store.recognizers.ctc.lexicon import NO_LEXICON

        name, lm = self.reading.lexicon, self.scorer.lm if self.scorer else None
        if name is None and lm:
            return self._of_model(lm)
        if (name := name or usual) in (None, "none"):
            return NO_LEXICON
        path = Path(str(name))
        if path.is_file() or path.suffix.lower() in (".txt", ".dict"):
            with InputFile(path, fallback=self.reading.encoding) as file:
                if not holds_a_model(file):
                    return self._of_list(file, is_scored=lm is not None)
        return self._of_model(find_language_model(self.workspace, str(name), self.reading.encoding))

    def _of_model(self, ref: ModelRef | MixtureRef) -> Lexicon:
        from lattice_store.recognizers.ctc.lexicon import lexicon_of_models

        parts = [part.get(self.workspace) for part in parts_of(ref)]
        return self.workspace.model(("lexicon", ref.name, ref.digest), lambda: lexicon_of_models(parts, ref.name))

    def _of_list(self, file: InputFile, is_scored: bool) -> Lexicon:
        """With no model to score the words, the list alone tells known ones from unknown."""
        from lattice_loaders.recordings.word_lists import read_word_list
        from lattice_store.recognizers.ctc.lexicon import lexicon_of_words

        given = self.scorer.options.unknown_penalty if self.scorer else None
        penalty = None if is_scored else defaults.UNKNOWN_PENALTY if given is None else abs(given)
        return replace(lexicon_of_words(read_word_list(file)), name=str(file.path.absolute()), unknown_penalty=penalty)
