"""The word::tag trellis: a node for each tag that each candidate can take, and an edge between all neighbours."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.handwriting.trellis import Trellis
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy
from lattice_store.tagger.model import Tagger

LEAST_TAG_SHARE = 0.05  # of its likeliest tag's probability, for a tag that a word was never seen with
MAX_EDGES = 4_000_000  # about 1 GB


class LogScores(NamedTuple):
    """A path scores the sum of its edges and the end score of its last node."""

    edge: Floats
    end: Floats  # of each node


@dataclass(frozen=True, eq=False)
class TaggedTrellis:
    """Node 0 is the start; it has candidate -1, and the edge of the sentence as its word and tag."""

    trellis: Trellis
    candidate: Longs
    word: Longs  # index into the tagger's words; 0 if it lacks the word
    tag: Longs
    tag_log_prob: Floats  # ln P(tag | word)

    @lazy
    def first_node(self) -> Longs:
        """Layer `k` has the nodes `first_node[k]:first_node[k + 1]`. The start is layer 0."""
        return np.append(0, np.searchsorted(self.candidate, self.trellis.first_candidate))

    @lazy
    def edges(self) -> tuple[Longs, Longs]:
        """Sources and targets, sorted."""
        widths = np.diff(self.first_node)
        if (count := int(widths[:-1] @ widths[1:])) > MAX_EDGES:
            raise InputError(
                f"lattice {self.trellis.lattice.id} has {count:,} pairs of tagged neighbours, and the limit is "
                f"{MAX_EDGES:,}; split it into sentences, or keep fewer candidates"
            )
        fan_out = np.repeat(widths[1:], widths[:-1])
        first_target = np.repeat(self.first_node[1:-1], widths[:-1])
        source = np.repeat(np.arange(len(fan_out)), fan_out)
        return source, np.arange(count) + (first_target - np.cumsum(fan_out) + fan_out)[source]

    def best_through(self, scores: LogScores) -> Floats:
        """The score of the best path through each node, by one forward and one backward Viterbi pass."""
        first, widths = self.first_node, np.diff(self.first_node)
        blocks = np.split(scores.edge, np.cumsum(widths[:-1] * widths[1:]))[:-1]
        steps = [block.reshape(width, -1) for block, width in zip(blocks, widths, strict=False)]
        forward, backward = [np.zeros(1)], [scores.end[first[-2] :]]
        for step in steps:
            forward.append((forward[-1][:, None] + step).max(axis=0))
        for step in reversed(steps):
            backward.append((step + backward[-1]).max(axis=1))
        through: Floats = np.concatenate(forward) + np.concatenate(backward[::-1])
        return through

    def with_unique_tags(self, scores: LogScores) -> TaggedTrellis:
        """Unique Tag Assignment: each candidate keeps the tag that it has on the best tagged path through it."""
        ranked = np.lexsort((-self.best_through(scores).round(9), self.candidate))
        kept = ranked[np.unique(self.candidate, return_index=True)[1]]
        columns = {name: getattr(self, name)[kept] for name in ("candidate", "word", "tag", "tag_log_prob")}
        return replace(self, **columns)

    def as_lattice(self, scores: LogScores) -> Lattice:
        """The scores are its acoustic ones, and a node's number is that of its state."""
        source, target = self.edges
        nodes = np.arange(len(self.tag))
        return build_lattice(
            self.trellis.lattice.id,
            source=source,
            target=target,
            words=self.trellis.words,
            word=self.candidate[target],
            acoustic=scores.edge,
            lm=np.zeros(len(source)),
            time_seconds=np.full(len(nodes), np.nan),
            start=0,
            finals={node: (float(scores.end[node]), 0.0) for node in nodes[self.first_node[-2] :].tolist()},
            state_number=nodes,
        )


def tag_trellis(trellis: Trellis, tagger: Tagger) -> TaggedTrellis:
    words, probs = tagger.word_ids(trellis.words), tagger.tag_probs_of(trellis.words)
    is_likely = probs >= LEAST_TAG_SHARE * probs.max(axis=1, keepdims=True)
    candidate, tag = np.nonzero(is_likely | (tagger.counts.word_tag[words] > 0))
    return TaggedTrellis(
        trellis,
        candidate=np.append(-1, candidate),
        word=np.append(0, words[candidate]),
        tag=np.append(0, tag),
        tag_log_prob=np.append(0.0, np.log(probs[candidate, tag])),
    )
