"""Hypertags: clusters of tags that occur beside the same tags.

Pairs are merged greedily, each time the one that costs neighbouring tags the least mutual information: Brown, deSouza,
Mercer, Della Pietra and Lai, "Class-based n-gram models of natural language", 1992.
"""

from __future__ import annotations

import numpy as np

from lattice_store.support.compiled import Floats
from lattice_store.tagger.tag_counts import TagCounts

JOINER = "|"


def with_hypertags(counts: TagCounts, cluster_count: int) -> TagCounts:
    """A hypertag is named by its tags, the commonest first: NN|NNS|NNP."""
    bigrams, totals = counts.tag_bigrams.copy(), counts.tag_bigrams.sum(axis=0)
    clusters = [[tag] for tag in range(len(counts.tags))]  # number 0, the edge of the sentence, stays alone
    while len(clusters) - 1 > cluster_count:
        merges = ((_merge_losses(bigrams, kept), kept) for kept in range(1, len(clusters) - 1))
        _, kept, gone = min((losses.min(), kept, kept + 1 + int(losses.argmin())) for losses, kept in merges)
        bigrams[kept] += bigrams[gone]
        bigrams[:, kept] += bigrams[:, gone]
        bigrams = np.delete(np.delete(bigrams, gone, axis=0), gone, axis=1)
        clusters[kept] += clusters.pop(gone)
    names = {}
    for cluster in clusters:
        members = [counts.tags[tag] for tag in sorted(cluster, key=lambda tag: -totals[tag])]
        names.update(dict.fromkeys(members, JOINER.join(members)))
    return counts.renamed(tag_name=names.__getitem__)


def _merge_losses(bigrams: Floats, one: int) -> Floats:
    """The mutual information, times the number of bigrams, that is lost by merging a cluster with each later one."""
    others = np.arange(one + 1, len(bigrams))
    losses = np.zeros(len(others))
    for table in bigrams, bigrams.T:
        outside = _pooling_loss(table[one], table[others])
        losses += outside.sum(axis=1) - outside[:, one] - outside[np.arange(len(others)), others]
        losses -= _pooling_loss(table[one].sum(keepdims=True), table[others].sum(axis=1))
    inside = bigrams[one, [one]], bigrams[one, others], bigrams[others, one], bigrams[others, others]
    return losses + _pooling_loss(*inside)


def _pooling_loss(*counts: Floats) -> Floats:
    """The sum of n ln n over these counts, less that of their sum."""
    parts = np.array(np.broadcast_arrays(*counts))
    pooled = parts.sum(axis=0)
    loss: Floats = (parts * np.log(np.maximum(parts, 1))).sum(axis=0) - pooled * np.log(np.maximum(pooled, 1))
    return loss
