"""Orderings of the states and arcs of a directed graph."""

import heapq
from typing import NamedTuple

import numpy as np

from lattice_store.support.compiled import Flags, Floats, Ints, Longs, kernel, sized_kernel


@kernel
def sort_by_value(order: Ints, values: Floats | Longs) -> None:
    """Sort places by their values, and keep the order of equal ones. A merge sort, quick on what is in order."""
    left, width = np.empty(len(order), dtype=np.int32), 1
    while width < len(order):
        for low in range(0, len(order) - width, 2 * width):
            if values[order[low + width]] < values[order[low + width - 1]]:
                for at in range(width):
                    left[at] = order[low + at]
                taken, right, end = 0, low + width, min(low + 2 * width, len(order))
                while taken < width:
                    is_right = right < end and values[order[right]] < values[left[taken]]
                    order[right - width + taken] = order[right] if is_right else left[taken]
                    right, taken = right + is_right, taken + (not is_right)
        width *= 2


@kernel
def _sorted_by_number(order: Ints, numbers: Ints) -> Ints:
    """The same for whole numbers from -1 up, as a new array."""
    keys, most = np.empty(len(order), dtype=np.int32), 0
    for at in range(len(order)):
        keys[at] = numbers[order[at]] + 1
        most = max(most, keys[at])
    members = group_by(keys, most + 1)[1]
    for at in range(len(order)):
        members[at] = order[members[at]]
    return members


@sized_kernel
def group_by(keys: Ints, key_count: int) -> tuple[Ints, Ints]:
    """Counting sort: the positions that hold key `k` are `members[first[k]:first[k + 1]]`, in rising order."""
    first = np.zeros(key_count + 2, dtype=np.int32)
    for key in keys:
        first[key + 2] += 1
    for key in range(key_count):
        first[key + 2] += first[key + 1]
    members = np.empty(len(keys), dtype=np.int32)
    for position in range(len(keys)):
        members[first[keys[position] + 1]] = position
        first[keys[position] + 1] += 1
    return first[:-1], members


@kernel
def _reachable(source: Ints, target: Ints, state_count: int, root: int) -> Flags:
    first, arcs = group_by(source, state_count)
    seen = np.zeros(state_count, dtype=np.bool_)
    seen[root] = True
    stack = [root]
    while stack:
        state = stack.pop()
        for index in range(first[state], first[state + 1]):
            following = target[arcs[index]]
            if not seen[following]:
                seen[following] = True
                stack.append(following)
    return seen


@kernel
def state_order(source: Ints, target: Ints, seconds: Floats, start: int, final: int) -> tuple[Ints, int]:
    """The states on paths from start to final in topological order, as near as it allows to the order of
    their times or, if any lacks one, of their numbers.

    The second result is a state on a cycle, or -1 if those paths have none.
    """
    count, is_timed = len(seconds), True
    for state in range(count):
        is_timed &= not np.isnan(seconds[state])
    priority = np.arange(count, dtype=np.int32)
    if is_timed:
        sort_by_value(priority, seconds)
    ahead, behind = _reachable(source, target, count, start), _reachable(target, source, count, final)
    waiting = np.zeros(count, dtype=np.int32)
    for arc in range(len(source)):
        if ahead[source[arc]] and behind[target[arc]]:
            waiting[target[arc]] += 1
    rank = np.empty(count, dtype=np.int32)
    for position in range(count):
        rank[priority[position]] = position
    first, arcs = group_by(source, count)
    order = np.empty(count, dtype=np.int32)
    done = 0
    ready = [rank[start]]
    while ready and behind[start] and waiting[start] == 0:
        state = priority[heapq.heappop(ready)]
        order[done] = state
        done += 1
        for index in range(first[state], first[state + 1]):
            following = target[arcs[index]]
            if behind[following]:
                waiting[following] -= 1
                if waiting[following] == 0:
                    heapq.heappush(ready, rank[following])
    if waiting[final] == 0:
        return order[:done], -1
    # Each waiting state has a waiting predecessor, so a long enough walk backwards ends on a cycle.
    for arc in range(len(source)):
        if waiting[source[arc]] > 0:
            rank[target[arc]] = source[arc]
    for _ in range(count):
        final = rank[final]
    return order[:done], final


@sized_kernel
def arc_order(source: Ints, word: Ints, target: Ints, acoustic: Floats, lm: Floats) -> Ints:
    """The permutation that sorts arcs by these columns, the first one foremost."""
    order = np.arange(len(source), dtype=np.int32)
    order = _sorted_by_number(_sorted_by_number(_sorted_by_number(order, target), word), source)
    low = 0
    for high in range(1, len(order) + 1):
        one, other = order[low], order[min(high, len(order) - 1)]
        if (
            high == len(order)
            or source[one] != source[other]
            or word[one] != word[other]
            or target[one] != target[other]
        ):
            if high - low > 1:
                sort_by_value(order[low:high], lm)
                sort_by_value(order[low:high], acoustic)
            low = high
    return order


class Arrangement(NamedTuple):
    states: Ints  # the given number of each state that is kept
    on_cycle: int  # a given state, or -1
    arcs: Ints  # the given place of each arc that is kept
    columns: Ints  # their new sources, targets and words
    scores: Floats
    words: Ints  # the given number of each word that is kept


@sized_kernel
def arrange(ends: Ints, word: Ints, scores: Floats, seconds: Floats, start: int, final: int, words: int) -> Arrangement:
    """Keep what lies on a path, number it afresh in `state_order`, and put its arcs in `arc_order`.

    `ends` has a row of sources and one of targets, and `scores` starts with a row of acoustic and one of LM scores.
    """
    states, on_cycle = state_order(ends[0], ends[1], seconds, start, final)
    new_state = np.full(len(seconds), -1, dtype=np.int32)
    for state in range(len(states)):
        new_state[states[state]] = state
    source, target = np.empty(len(word), dtype=np.int32), np.empty(len(word), dtype=np.int32)
    new_word = np.full(words + 1, -1, dtype=np.int32)  # a pause, -1, indexes the last
    count = 0
    for arc in range(len(word)):
        source[arc], target[arc] = new_state[ends[0, arc]], new_state[ends[1, arc]]
        if min(source[arc], target[arc]) < 0:
            source[arc] = len(states)  # which sorts it last
        else:
            count, new_word[word[arc]] = count + 1, min(0, word[arc])
    kept_words, word_count = np.empty(words, dtype=np.int32), 0
    for old in range(words):
        if new_word[old] == 0:
            kept_words[word_count], new_word[old] = old, word_count
            word_count += 1
    arcs = arc_order(source, word, target, scores[0], scores[1])[:count]
    columns = np.empty((3, count), dtype=np.int32)
    kept_scores = np.empty((len(scores), count))
    for at, arc in enumerate(arcs):
        for row in range(len(scores)):
            kept_scores[row, at] = scores[row, arc] + 0.0  # adding 0 turns -0 into 0
        columns[0, at], columns[1, at], columns[2, at] = source[arc], target[arc], new_word[word[arc]]
    return Arrangement(states, on_cycle, arcs, columns, kept_scores, kept_words[:word_count])
