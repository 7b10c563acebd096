"""A word-graph as arrays."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.scales import Scales
from lattice_store.model.topology import group_by
from lattice_store.support.compiled import Flags, Floats, Ints, Longs
from lattice_store.support.lazy import lazy

PAUSE = -1


@dataclass(frozen=True)
class Origin:
    """Where a lattice came from, and how it was read."""

    file: str | None = None
    format: str | None = None
    frame_shift_seconds: float | None = None
    lm_is_graph_cost: bool = False  # as in Kaldi, where `lm` also holds pronunciation and transition scores
    acoustic_holds_lm: bool | None = None  # as posteriors do
    piece_mark: str | None = None  # of the subword pieces that were joined into its words
    trimmed_states: int = 0  # states that lay on no path from start to final
    silence: Sequence[str] | None = (
        None  # the labels that were read as pauses, beyond the usual; references lose them too
    )
    recording: str | None = None  # its name; several lattices may lie in one, and their times are its times
    channel: str | None = None
    unknown_penalty: float | None = None  # nats a letter; it applies when the user gives none
    lattice_beam: float | None = None  # of a lattice built here; the next two only of one from a CTC matrix
    lexicon: str | None = None
    matrix: str | None = None  # JSON: what it takes to read the matrix again
    audio: str | None = None  # of a lattice made from audio: the file's absolute path, its SHA-256, and the model
    audio_digest: str | None = None
    recognizer: str | None = None
    audio_track: int | None = None  # from 1, where the file has several
    audio_channel: int | None = None  # from 1, where each has a speaker
    audio_bytes: int | None = None
    damage: str | None = None  # why a part of the recording could not be read
    recipe: str | None = None  # JSON: every setting that shaped it, with the digests of files and models
    scoring: str | None = None  # JSON: the settings that it is scored with, wherever no option says otherwise
    language: str | None = None  # an ISO 639 code
    document: str | None = None  # the id of its recording or page
    part: int | None = None  # its place there, in reading order
    image: str | None = None  # the page on which the boxes of the words lie
    image_width: float | None = None  # of that page, in the unit of the boxes
    image_height: float | None = None
    image_page: int | None = None  # counted from 0; it matters where one TIFF file holds several
    image_turns: int | None = None  # of a page that was recognized here: quarter turns left, after its EXIF tag's
    outline: Sequence[int] | None = None  # of a line on that page: x and y of each point
    words_before: Sequence[str] | None = None  # of a line: the last words above it, where a language model starts
    word_after: str | None = None  # the first of the next line, which takes the place of the sentence's end


@dataclass(frozen=True, eq=False)
class Lattice:
    """An acyclic graph in which every state lies on a path from state 0 to the last state.

    Make one with `build_lattice`. Every arc goes from a lower state to a higher one. Arcs are sorted by source, word,
    target and scores, and `words` is sorted, so equal lattices have equal arrays.
    """

    id: str
    words: tuple[str, ...]
    source: Ints
    target: Ints
    word: Ints  # index into `words`, or PAUSE
    acoustic: Floats  # natural log, unscaled
    lm: Floats  # natural log, unscaled
    time_seconds: Floats  # of each state; NaN where unknown
    state_number: Longs  # `State.number` in the store; repeats when the states are vertices of an expansion
    scales: Scales = field(default_factory=Scales)  # those that apply when the user gives none
    origin: Origin = field(default_factory=Origin)
    scores: Mapping[str, Floats] = field(default_factory=dict)  # further ones of each arc by name, unscaled
    annotations: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)  # of each arc; None where it has none

    @property
    def document(self) -> str:
        return self.origin.document or self.origin.recording or self.id

    @property
    def page(self) -> str | None:
        """Its document, if it is one line of that."""
        return None if self.origin.recording or self.document == self.id else self.document

    @property
    def is_one_path(self) -> bool:
        return self.arc_count < self.state_count

    @property
    def state_count(self) -> int:
        return len(self.time_seconds)

    @property
    def arc_count(self) -> int:
        return len(self.source)

    @property
    def has_lm_scores(self) -> bool:
        return bool(self.lm.any())

    @lazy
    def first_arc(self) -> Ints:
        """The arcs that leave state `s` are `first_arc[s]:first_arc[s + 1]`."""
        return group_by(self.source, self.state_count)[0]

    @lazy
    def digest(self) -> str:
        """SHA-256 of the graph, its scores, times, scales and annotations; not of its id or its file."""
        digest = hashlib.sha256(json.dumps([self.words, list(vars(self.scales).values()), self.arc_count]).encode())
        digest.update(np.concatenate([self.source, self.target, self.word], dtype="<i4").data)
        values = np.concatenate([self.acoustic, self.lm, np.fmin(self.time_seconds, np.inf)], dtype="<f8")
        values += 0.0  # turns -0 into 0
        digest.update(values.data)
        for name, values in sorted(self.scores.items()):
            digest.update(name.encode() + (values + 0.0).astype("<f8").tobytes())
        for name, notes in sorted(self.annotations.items()):
            digest.update(json.dumps([name, notes.tolist()], default=str).encode())
        return digest.hexdigest()

    def annotations_at(self, arcs: Ints | Longs | Flags) -> dict[str, NDArray[np.object_]]:
        """The annotations for a lattice made of these arcs. -1 and `arc_count` stand for an arc that has none."""
        places = np.flatnonzero(arcs) if arcs.dtype == np.bool_ else arcs
        return {name: np.append(notes, np.array([None]))[places] for name, notes in self.annotations.items()}

    def scores_at(self, arcs: Ints | Longs | Flags) -> dict[str, Floats]:
        """The named scores for a lattice made of these arcs. -1 and `arc_count` stand for an arc that has none."""
        places = np.flatnonzero(arcs) if arcs.dtype == np.bool_ else arcs
        return {name: np.append(values, 0.0)[places] for name, values in self.scores.items()}

    def word_at(self, arc: int) -> str | None:
        index = int(self.word[arc])
        return None if index == PAUSE else self.words[index]

    def time_at(self, state: int) -> float | None:
        seconds = self.time_seconds.item(state)
        return None if seconds != seconds else seconds
