"""Orderings of the states and arcs of a directed graph."""

import heapq

import numpy as np

from lattice_store.support.compiled import Flags, Floats, Ints, Longs, kernel


@kernel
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
def _state_order(source: Ints, target: Ints, priority: Longs, start: int, final: int) -> tuple[Ints, int]:
    """The states on paths from start to final in topological order, as near as it allows to that of `priority`.

    The second result is a state on a cycle, or -1 if those paths have none.
    """
    count = len(priority)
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


def state_order(source: Ints, target: Ints, seconds: Floats, start: int, final: int) -> tuple[Ints, int]:
    """`_state_order` by time or, if any state lacks one, by number."""
    priority = np.arange(len(seconds)) if np.isnan(seconds).any() else np.argsort(seconds, kind="stable")
    return _state_order(source, target, priority, start, final)


def arc_order(source: Ints, word: Ints, target: Ints, acoustic: Floats, lm: Floats) -> Longs:
    """The permutation that sorts arcs by these columns, the first one foremost."""
    first, second = source.astype(np.int64) << 32 | word + 1, target
    order = np.lexsort((second, first))
    has_ties = ((np.diff(first[order]) == 0) & (np.diff(second[order]) == 0)).any()
    return np.lexsort((lm, acoustic, second, first)) if has_ties else order
