"""One lattice under --rescorer: Whisper's proposals are merged in, and the best path is improved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_store.combination.grafting import graft
from lattice_store.combination.shortlist import Shortlist
from lattice_store.combination.systems import name_of_recognizer
from lattice_store.combination.weights import AGREEMENT, by_name
from lattice_store.inputs.media_files import aligner_of, media_of
from lattice_store.model.lattice import Lattice
from lattice_store.neural.models import TextScores
from lattice_store.rescoring.by_audio import WhisperRescorer, whisper_beside
from lattice_store.rescoring.by_text import FunctionRescorer, LanguageRescorer
from lattice_store.rescoring.local_search import Rescorer, improve, weighed
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.recording_cache import Owner

_DETOURS_A_WORD, _DETOURS_A_WORD_BESIDE_WHISPER = 4.0, 1.4  # it costs more, and brings candidates of its own
# In units of the LM scale. Beside Whisper, alternatives are sought twice: from its side, and from the lattice's.
_SEARCH_VOTES = 30.0, 5.0
_TEXT_WEIGHT, _AUDIO_WEIGHT = 1.5, 2.0


class Merged(NamedTuple):
    """A lattice with the words that Whisper proposed, and the rescorers that are bound to it."""

    lattice: Lattice
    rescorers: Sequence[Rescorer] = ()


def with_proposals(setup: ScoringSetup, lattice: Lattice) -> Merged:
    """This is where Whisper transcribes the recording."""
    rescorers: list[Rescorer] = []
    audio = setup.options.audio
    for ref in setup.rescorers:
        if (model := ref.model()) is None:
            assert callable(ref.given)
            rescorers.append(FunctionRescorer(ref.name, ref.given))
        elif not model.is_whisper:
            owner = Owner(lattice.id, lattice.origin.audio_digest)
            rescorers.append(LanguageRescorer(ref.name, TextScores(model, owner)))
        else:
            rescorers.append(whisper := whisper_beside(ref.name, model, lattice, media_of(lattice, audio, ref.name)))
            lattice = graft(lattice, name_of_recognizer(lattice), whisper.system, aligner_of(lattice, audio))
            lattice = replace(lattice, origin=replace(lattice.origin, language=whisper.language))
    return Merged(lattice, rescorers)


class Rescoring:
    def __init__(self, workspace: Workspace, setup: ScoringSetup, merged: Merged) -> None:
        lattice, self._rescorers = merged
        self._whispers = [it for it in self._rescorers if isinstance(it, WhisperRescorer)]
        self.lattice, first = setup.apply(workspace, lattice)
        unit = setup.unit(lattice.scales)
        usual = {it.name: unit * (_AUDIO_WEIGHT if it in self._whispers else _TEXT_WEIGHT) for it in self._rescorers}
        given = setup.weights.of if setup.weights else {}
        self.scoring = replace(first, weights={**first.weights, **{it: given.get(it, usual[it]) for it in usual}})
        self._views = [first]
        if self._rescorers:  # fitted weights suit all the scores together, and not those that the search has
            plain = replace(setup, weights=None)
            view = replace(plain.without_model(lattice.scales, self.lattice.scores), model=first.model)
            votes = (
                {AGREEMENT + it.name: vote * plain.unit(lattice.scales) for it in self._whispers}
                for vote in _SEARCH_VOTES
            )
            self._views = [replace(view, weights={**view.weights, **it}) for it in votes][: 1 + bool(self._whispers)]

    @property
    def weights(self) -> dict[str, float]:
        """Of every score."""
        return by_name(self.scoring.scales) | dict(self.scoring.weights)

    def shortlist(self) -> Shortlist:
        expansion = expand(self.lattice, self._views[0])
        views = [expansion, *(weighed(expansion, it) for it in self._views[1:])]
        per_word = _DETOURS_A_WORD_BESIDE_WHISPER if self._whispers else _DETOURS_A_WORD
        return improve(views, self._rescorers, self.weights, per_word / len(views))

    def scored(self, shortlist: Shortlist | None = None) -> tuple[Lattice, Scoring]:
        """The best path and its alternatives, with all their scores."""
        shortlist = shortlist or self.shortlist()
        lattice = shortlist.lattice(self._written(shortlist))
        return lattice, replace(self.scoring, model=None, add_to_lattice_lm=False, is_shortlist=True)

    def nearest(self, words: Sequence[str]) -> tuple[Lattice, Scoring]:
        """Only the path that is nearest to these words, which need not be among the alternatives."""
        paths = nearest_paths(self.lattice, words, self.scoring.max_memory_mb).paths
        view = expand(paths, replace(self._views[0], beam_nats=None))
        return self.scored(improve([view], self._rescorers, self.weights, None))

    def _written(self, shortlist: Shortlist) -> Mapping[int, tuple[str, bool]]:
        """How Whisper would write each word of the path, by its place among the route's steps."""
        if not self._whispers:
            return {}
        route = shortlist.route
        lattice, arcs = route.expansion.lattice, [route.steps[at].arc for at in route.word_steps]
        middles = np.mean([lattice.time_seconds[ends[arcs]] for ends in (lattice.source, lattice.target)], axis=0)
        forms = self._whispers[0].written(route.words, middles)
        return {step: form for step, form in zip(route.word_steps, forms, strict=True) if form}
