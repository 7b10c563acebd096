"""Merge a system into a lattice: add the words that the lattice lacks, and score every arc by the system's agreement.

An arc's agreement is 1 if the system has its word there, 0 if it has another, and -1 if it has none. Over a path that
comes to the system's number of words less their edit distance.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from lattice_store.combination.branches import Branch, Brancher, disputed_runs, edits_in, is_out_of_step
from lattice_store.combination.guide import Guide, clock_of, said_by
from lattice_store.combination.pairing import NONE, pair_words
from lattice_store.combination.systems import System, without_loops
from lattice_store.combination.weights import AGREEMENT, UNSCORED
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.recognizers.interface import Aligner
from lattice_store.support.compiled import Floats

_SHORTEST_PAUSE = 0.08


def graft(lattice: Lattice, own_name: str, system: System, aligner: Aligner | None = None) -> Lattice:
    """States keep their numbers. With the lattice's `aligner`, each new path has its true acoustic score."""
    clock = clock_of(lattice)
    system = without_loops(system, [[it.word for it in Guide(lattice, clock).said]])
    readings = [it for it in system.readings if it.words]  # a system that says nothing has no vote
    guide = Guide.nearest(lattice, clock, readings[0].words if readings else ())
    brancher, arcs = Brancher(lattice, clock, guide, aligner), _Arcs(lattice, clock)
    made: dict[tuple[int, int, tuple[str, ...]], list[int]] = {}  # the word arcs of each branch
    placed, unheard = [], []
    for reading in readings:
        pairs = pair_words(guide.said, reading.words)
        middles, own_arcs = guide.middles_of(pairs, clock), {}
        for run in disputed_runs(guide, reading.words, pairs):
            if aligner is None and is_out_of_step(run):
                middles[run[0].first : run[-1].after] = np.inf
                unheard += guide.middles[run[0].low : run[-1].high].tolist() * (reading is readings[0])
                continue
            for low, high, first, after in reversed(list(edits_in(run, aligner is not None))):
                words = tuple(it.word for it in reading.words[first:after])
                if (low, high, words) not in made:
                    branch = brancher.branch(low, high, words)
                    added = arcs.add(branch) if branch else []
                    skipped = int(branch is not None and branch.words[: len(words)] != words)
                    made[low, high, words] = added[skipped : skipped + len(words)]
                for at, arc in enumerate(made[low, high, words], start=first):
                    own_arcs[arc], middles[at] = at, arcs.middle(arc)
        placed.append((middles, own_arcs))

    word, starts, ends = np.array(arcs.word), *np.array(arcs.clock)[[arcs.source, arcs.target]]
    votes, notes = np.zeros(len(word)), lattice.annotations_at(np.minimum(np.arange(len(word)), lattice.arc_count))
    for reading, (middles, own_arcs) in reversed(list(zip(readings, placed, strict=True))):
        which = said_by(arcs.spellings, word, starts, ends, reading.words, middles)
        which[list(own_arcs)] = list(own_arcs.values())
        for arc in np.flatnonzero(which != NONE).tolist():
            said = reading.words[which[arc]]
            votes[arc] += reading.share * said.weight
            for name, value in said.annotations if reading is readings[0] else ():
                column = notes[name] if name in notes else notes.setdefault(name, np.full(len(word), None))
                column[arc] = value if column[arc] is None else column[arc]
    if readings:
        marks = np.sort([*placed[0][0], *unheard])
        votes -= (word != PAUSE) & (votes == 0) & (np.searchsorted(marks, starts) == np.searchsorted(marks, ends))
    notes["systems"] = _proposers(lattice, own_name, system.name, word, votes)
    return arcs.build({AGREEMENT + system.name: votes.round(6)}, notes)


def _proposers(lattice: Lattice, own_name: str, name: str, word: Any, votes: Floats) -> Any:
    proposers = np.full(len(word), None)
    if "systems" in lattice.annotations:
        proposers[: lattice.arc_count] = lattice.annotations["systems"]
    else:
        own = np.empty(1, dtype=object)
        own[0] = (own_name,)
        proposers[np.flatnonzero(lattice.word != PAUSE)] = own
    for arc in np.flatnonzero(votes > 0).tolist():
        proposers[arc] = tuple(dict.fromkeys((*(proposers[arc] or ()), name)))
    return proposers


class _Arcs:
    """A lattice's arcs, and then those of its branches."""

    def __init__(self, lattice: Lattice, clock: Floats) -> None:
        self._lattice = lattice
        self._index = {word: at for at, word in enumerate(lattice.words)}
        self.source, self.target, self.word = lattice.source.tolist(), lattice.target.tolist(), lattice.word.tolist()
        self.clock: list[float] = clock.tolist()
        self._added: list[tuple[float, float, float]] = []  # acoustic, lm, unscored

    @property
    def spellings(self) -> list[str]:
        return list(self._index)

    def middle(self, arc: int) -> float:
        return float(self.clock[self.source[arc]] + self.clock[self.target[arc]]) / 2

    def add(self, branch: Branch) -> list[int]:
        """Returns the arcs of its words, which share its scores by their letters."""
        legs: list[tuple[str | None, float]] = []  # a word or a pause, and when it ends
        reached, end = self.clock[branch.source], self.clock[branch.target]
        for word, (start, stop) in zip(branch.words, branch.spans, strict=True):
            legs += [(None, start)] * (start - reached > _SHORTEST_PAUSE) + [(word, reached := stop)]
        legs += [(None, end)] * (not legs or end - reached > _SHORTEST_PAUSE)
        letters, state, word_arcs = sum(map(len, branch.words)), branch.source, []
        for at, (text, stop) in enumerate(legs, start=1):
            word_arcs += [len(self.word)] * (text is not None)
            self.source.append(state)
            self.target.append(state := branch.target if at == len(legs) else len(self.clock))
            self.clock += [stop] * (at < len(legs))
            self.word.append(PAUSE if text is None else self._index.setdefault(text, len(self._index)))
            share = len(text or "") / letters if letters else 1.0
            unscored = branch.unscored * (text is not None and len(word_arcs) == 1)
            self._added.append((branch.acoustic * share, branch.lm * share, unscored))
        return word_arcs

    def build(self, scores: dict[str, Floats], annotations: dict[str, Any]) -> Lattice:
        lattice = self._lattice
        acoustic, lm, unscored = np.reshape(self._added, (-1, 3)).T
        named = lattice.scores_at(np.minimum(np.arange(len(self.word)), lattice.arc_count)) | scores
        if unscored.any():
            named[UNSCORED] = named.get(UNSCORED, 0.0) + np.append(np.zeros(lattice.arc_count), unscored)
        new_states = np.array(self.clock[lattice.state_count :])
        is_timed = not np.isnan(lattice.time_seconds).any()
        merged = build_lattice(
            lattice.id,
            source=self.source,
            target=self.target,
            words=self.spellings,
            word=self.word,
            acoustic=np.append(lattice.acoustic, acoustic),
            lm=np.append(lattice.lm, lm),
            time_seconds=np.append(lattice.time_seconds, new_states if is_timed else new_states * np.nan),
            start=0,
            finals={lattice.state_count - 1: (0.0, 0.0)},
            state_number=np.append(lattice.state_number, lattice.state_number.max() + 1 + np.arange(len(new_states))),
            scales=lattice.scales,
            scores=named,
            annotations=annotations,
        )
        return replace(merged, origin=lattice.origin)
