"""The best distinct word sequences of a network, by A* search with the exact score to the end as its bound.

A search entry is a node together with the words read so far, so alignments of the same words merge as they meet: the
lazy determinization of Mohri and Riley, "An efficient algorithm for the n-best-strings problem", 2002.

Entries leave the heap by *regret* (how far their best completion lies below the best path), then in dictionary order
of their words, then in topological order. Equal scores therefore come out in dictionary order, without listing them
all. Equal alignments of the same words are told apart by their last arc: source state, word, then scores.
"""

from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.expansion.network import Network
from lattice_store.support.compiled import Floats, Ints, Longs, inner, kernel

NODE, PREFIX, LABEL, PREVIOUS = range(4)  # columns of an entry
WORD, PARENT, LENGTH, FIRST_CHILD, SIBLING, JUMP = range(6)  # columns of a prefix
BYTES_PER_ENTRY = 68


class ArcKeys(NamedTuple):
    source_number: Longs
    word: Ints
    acoustic: Floats
    lm: Floats


class Ranking(NamedTuple):
    """Path `p` has the labels `labels[first_label[p]:first_label[p + 1]]`."""

    regret_ticks: Floats
    first_label: Ints
    labels: Ints


@inner
def _jump_from_child_of(prefixes: Ints, parent: int) -> int:
    """An ancestor, spaced so that any other is reached in logarithmic time (Myers's skew-binary lists)."""
    near = prefixes[parent, JUMP]
    far = prefixes[near, JUMP]
    is_even = prefixes[parent, LENGTH] - prefixes[near, LENGTH] == prefixes[near, LENGTH] - prefixes[far, LENGTH]
    return int(far if is_even else parent)


@inner
def _cut_to(prefixes: Ints, prefix: int, length: int) -> int:
    while prefixes[prefix, LENGTH] > length:
        prefix = prefixes[prefix, JUMP if prefixes[prefixes[prefix, JUMP], LENGTH] >= length else PARENT]
    return prefix


@inner
def _reads_earlier(prefixes: Ints, one: int, other: int) -> bool:
    """Whether one prefix comes before another, different one in dictionary order."""
    is_shorter = prefixes[one, LENGTH] < prefixes[other, LENGTH]
    length = min(prefixes[one, LENGTH], prefixes[other, LENGTH])
    one, other = _cut_to(prefixes, one, length), _cut_to(prefixes, other, length)
    if one == other:
        return bool(is_shorter)
    while prefixes[one, PARENT] != prefixes[other, PARENT]:
        way = PARENT if prefixes[one, JUMP] == prefixes[other, JUMP] else JUMP
        one, other = prefixes[one, way], prefixes[other, way]
    return bool(prefixes[one, WORD] < prefixes[other, WORD])


@kernel
def _wins_tie(entries: Ints, prefixes: Ints, keys: ArcKeys, one: int, other: int) -> bool:
    if entries[one, PREFIX] != entries[other, PREFIX]:
        return _reads_earlier(prefixes, entries[one, PREFIX], entries[other, PREFIX])
    if entries[one, NODE] != entries[other, NODE]:
        return bool(entries[one, NODE] < entries[other, NODE])
    first, second = entries[one, LABEL], entries[other, LABEL]
    if max(first, second) >= len(keys.word):
        return False
    if keys.source_number[first] != keys.source_number[second]:
        return bool(keys.source_number[first] < keys.source_number[second])
    if keys.word[first] != keys.word[second]:
        return bool(keys.word[first] < keys.word[second])
    if keys.acoustic[first] != keys.acoustic[second]:
        return bool(keys.acoustic[first] < keys.acoustic[second])
    return bool(keys.lm[first] < keys.lm[second])


@kernel
def _trace_back(entries: Ints, regret: Floats, ends: Ints) -> Ranking:
    first_label = np.zeros(len(ends) + 1, np.int32)
    regrets = np.empty(len(ends))
    for path in range(len(ends)):
        regrets[path] = regret[ends[path]]
        first_label[path + 1] = first_label[path]
        entry = ends[path]
        while entry:
            first_label[path + 1] += 1
            entry = entries[entry, PREVIOUS]
    labels = np.empty(first_label[-1], np.int32)
    for path in range(len(ends)):
        entry = ends[path]
        for position in range(first_label[path + 1] - 1, first_label[path] - 1, -1):
            labels[position] = entries[entry, LABEL]
            entry = entries[entry, PREVIOUS]
    return Ranking(regrets, first_label, labels)


@kernel
def rank_paths(room: int, network: Network, backward: Floats, keys: ArcKeys, count: int) -> Ranking:
    """Up to `count` paths, best first; none if `room` entries were too few."""
    first_edge, edge_target, edge_label, label_ticks = network
    entries, regret, heap = np.empty((room, 4), np.int32), np.empty(room), np.empty(room, np.int32)
    prefixes = np.empty((room, 6), np.int32)
    ends = np.empty(count, np.int32)
    entries[0, NODE] = entries[0, PREFIX] = heap[0] = 0
    prefixes[0, LENGTH] = prefixes[0, FIRST_CHILD] = prefixes[0, JUMP] = 0
    regret[0] = 0.0
    entry_count, prefix_count, heap_size, found = 1, 1, 1, 0
    settled = {np.int64(-1)}
    while heap_size and found < count:
        entry = heap[0]
        heap_size -= 1
        moved, hole = heap[heap_size], 0
        while 2 * hole + 1 < heap_size:
            child = 2 * hole + 1
            if child + 1 < heap_size:
                gap = regret[heap[child + 1]] - regret[heap[child]]
                child += gap < 0 or (gap == 0 and _wins_tie(entries, prefixes, keys, heap[child + 1], heap[child]))
            gap = regret[heap[child]] - regret[moved]
            if not (gap < 0 or (gap == 0 and _wins_tie(entries, prefixes, keys, heap[child], moved))):
                break
            heap[hole], hole = heap[child], child
        heap[hole] = moved

        node, prefix = entries[entry, NODE], entries[entry, PREFIX]
        identity = np.int64(prefix) * len(backward) + node
        if identity in settled:
            continue
        settled.add(identity)
        if node == len(backward) - 1:
            ends[found] = entry
            found += 1
        if entry_count + first_edge[node + 1] - first_edge[node] > room:
            return _trace_back(entries, regret, ends[:0])
        for edge in range(first_edge[node], first_edge[node + 1]):
            label, target = edge_label[edge], edge_target[edge]
            loss = backward[node] - (label_ticks[label] + backward[target])
            if loss == np.inf or (count == 1 and loss > 0):
                continue
            longer = prefix
            if label < len(keys.word) and keys.word[label] != PAUSE:
                longer = prefixes[prefix, FIRST_CHILD]
                while longer and prefixes[longer, WORD] != keys.word[label]:
                    longer = prefixes[longer, SIBLING]
                if not longer:
                    longer = prefix_count
                    prefix_count += 1
                    prefixes[longer, WORD], prefixes[longer, PARENT] = keys.word[label], prefix
                    prefixes[longer, LENGTH], prefixes[longer, FIRST_CHILD] = prefixes[prefix, LENGTH] + 1, 0
                    prefixes[longer, SIBLING], prefixes[prefix, FIRST_CHILD] = prefixes[prefix, FIRST_CHILD], longer
                    prefixes[longer, JUMP] = _jump_from_child_of(prefixes, prefix)
            added = entry_count
            entry_count += 1
            entries[added, NODE], entries[added, PREFIX] = target, longer
            entries[added, LABEL], entries[added, PREVIOUS] = label, entry
            regret[added] = regret[entry] + loss
            hole = heap_size
            heap_size += 1
            while hole:
                above = heap[(hole - 1) >> 1]
                gap = regret[added] - regret[above]
                if not (gap < 0 or (gap == 0 and _wins_tie(entries, prefixes, keys, added, above))):
                    break
                heap[hole], hole = above, (hole - 1) >> 1
            heap[hole] = added
    return _trace_back(entries, regret, ends[:found])
