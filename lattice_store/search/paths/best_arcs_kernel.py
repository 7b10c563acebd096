"""The compiled search for the arcs on a lattice's best paths. It keeps no edges, and drops what cannot win.

Only junctions are kept: (state, word or pause, history after it), each with the best score that reaches it. Those of
one state and word form a *group*. They all have the same futures, so one that trails the leader by more than their
histories can make up (`history_bounds.py`) lies on no best path. That gives each group a *floor*: a path that enters
the state with a lower score is not looked at. Ties are never dropped.

Unsigned indexes save the test for a negative one. Every test reads "drop if less", so that a NaN drops nothing.
"""

from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.model.scales import LN_10, TICKS_PER_NAT
from lattice_store.search.expansion.history_bounds import HistoryBounds
from lattice_store.search.expansion.history_kernel import Histories, first_history, has_room, step
from lattice_store.search.expansion.kernel import DONE, HISTORIES, NODES, STATES, Arcs
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, inner, kernel

# Columns of `Junctions.margin_ticks`. After a word, all histories end in it, and so share what that word alone decides.
_GAIN_AFTER_WORD, _LOSS_AFTER_WORD, _GAIN, _LOSS = range(4)
# Over all histories so far: the largest `_GAIN`, and the most that positive back-off weights add to a word.
_MOST_GAIN, _MOST_LIFT = range(2)


class Junctions(NamedTuple):
    history: Ints
    forward_ticks: Floats
    first: Ints  # by arc: it leaves the junctions `first[arc]:end[arc]`, of which the first scores best
    end: Ints
    floor_ticks: Floats  # by arc, of the group that it leaves
    margin_ticks: Floats  # by history
    used: Longs


@inner
def _step(histories: Histories, history: int, word: int, lm_scale: float) -> tuple[float, float, int]:
    """The word's scaled score, its natural log probability, and the next history."""
    if word == PAUSE:
        return 0.0, 0.0, history
    lm, following = step(histories, history, word)
    return np.rint(lm * lm_scale * TICKS_PER_NAT), lm, following


@inner
def _set_margins(
    histories: Histories, bounds: HistoryBounds, margin: Floats, scale: float, known: int, most: Floats
) -> int:
    """For the histories from `known` on. Returns how many there are, and keeps `most` up to date."""
    trie, rounding_ticks = histories.trie, histories.order + 1
    for history in range(known, histories.used[0]):
        node, gain, loss, lift = histories.contexts[history]["node"], 0.0, 0.0, 0.0
        while node >= trie.first_of_length[2]:
            gain, loss = gain + bounds.log10_gain[node], loss + bounds.log10_loss[node]
            lift += max(0.0, trie.log10_backoff[node])
            node = trie.suffix[node]
        margin[history, _GAIN_AFTER_WORD] = gain * scale
        margin[history, _LOSS_AFTER_WORD] = loss * scale + rounding_ticks
        margin[history, _GAIN] = (gain + bounds.log10_gain[node]) * scale
        margin[history, _LOSS] = (loss + bounds.log10_loss[node]) * scale + rounding_ticks
        most[_MOST_GAIN] = max(most[_MOST_GAIN], margin[history, _GAIN])
        most[_MOST_LIFT] = max(most[_MOST_LIFT], (lift + max(0.0, trie.log10_backoff[node])) * scale)
    return int(histories.used[0])


@kernel
def search_forward(
    arcs: Arcs, arc_ticks: Floats, histories: Histories, bounds: HistoryBounds, junctions: Junctions, lm_scale: float
) -> int:
    """Fill `junctions`, or say which table is too small. The last one is the end of the best path."""
    junction_history, forward, first, end, floors, margin, used = junctions
    scale = lm_scale * LN_10 * TICKS_PER_NAT if lm_scale >= 0 else np.nan  # the bounds need a positive scale
    final, end_word = len(arcs.first) - 2, len(histories.model_word) - 1
    ceiling_ticks = (bounds.log10_ceiling[histories.model_word] + histories.spelling_log10_prob) * scale
    size = len(histories.contexts)
    entering, entered = np.full(size, -np.inf), np.empty(size + 1, np.uint32)  # scores by history, and which are set
    latest = np.full(size, -1, np.int32)  # the last junction with each history
    begin, count, known, most = first_history(histories), 0, 0, np.zeros(2)
    for state in range(final + 1):
        used[STATES], used[NODES] = state, count
        incoming = range(np.uint32(arcs.first_incoming[state]), np.uint32(arcs.first_incoming[state + 1]))
        top_ticks, top_history = (-np.inf if state else 0.0), begin
        for index in incoming:
            arc = np.uint32(arcs.incoming[index])
            ticks = forward[np.uint32(first[arc])] + arc_ticks[arc]
            if ticks > top_ticks:
                top_ticks, top_history = ticks, junction_history[np.uint32(first[arc])]

        # Follow the best path in, to find each group's floor.
        leaving, end_arc = arcs.first[state], arcs.first[state + 1]
        least_floor = -np.inf if state == final else top_ticks
        for out in range(leaving, end_arc):
            word = arcs.word[out]
            if out > leaving and word == arcs.word[out - 1]:
                continue
            if not has_room(histories):
                return HISTORIES
            ticks, _, following = _step(histories, top_history, word, lm_scale)
            known = _set_margins(histories, bounds, margin, scale, known, most)
            if word == PAUSE:
                floor = top_ticks - margin[following, _LOSS] - most[_MOST_GAIN]
            else:
                floor = top_ticks + ticks - margin[following, _LOSS_AFTER_WORD] - ceiling_ticks[word] - most[_MOST_LIFT]
            floors[out] = min(floor, top_ticks) if floor > -np.inf else -np.inf
            least_floor = min(least_floor, floors[out])

        entering[top_history], entered[0], vertices = top_ticks, top_history, 1
        for index in incoming:
            arc = np.uint32(arcs.incoming[index])
            if forward[np.uint32(first[arc])] + arc_ticks[arc] < least_floor:
                continue
            for feeder in range(np.uint32(first[arc]), np.uint32(end[arc])):
                ticks, history = forward[feeder] + arc_ticks[arc], np.uint32(junction_history[feeder])
                ticks = -np.inf if ticks < least_floor else ticks
                before = entering[history]
                entering[history], entered[np.uint32(vertices)] = ticks if ticks > before else before, history
                vertices += (before == -np.inf) & (ticks > before)

        while leaving < end_arc + (state == final):
            word, floor = (end_word, -np.inf) if state == final else (arcs.word[leaving], floors[leaving])
            if count + vertices >= len(forward):
                return NODES
            group = count
            for vertex in range(np.uint32(vertices)):
                history = entered[vertex]
                if entering[history] < floor:
                    continue
                if not has_room(histories):
                    return HISTORIES
                ticks, _, following = _step(histories, history, word, lm_scale)
                ticks += entering[history]
                forward[np.uint32(count)], junction_history[np.uint32(count)] = -np.inf, following
                junction = np.int64(latest[np.uint32(following)])
                is_new = (junction < group) | (junction >= count) | (junction_history[junction] != following)
                junction = np.int64(count) if is_new else junction
                count += is_new
                latest[np.uint32(following)] = junction
                forward[np.uint32(junction)] = max(forward[np.uint32(junction)], ticks)
            known = _set_margins(histories, bounds, margin, scale, known, most)
            count = _drop_trailing(junctions, group, count, word == PAUSE)
            leaving += state == final
            while leaving < end_arc and arcs.word[leaving] == word:
                first[leaving], end[leaving], floors[leaving] = group, count, floor
                leaving += 1
        for vertex in range(np.uint32(vertices)):
            entering[entered[vertex]] = -np.inf
    used[NODES] = count
    return DONE


@inner
def _drop_trailing(junctions: Junctions, group: int, end: int, is_pause: bool) -> int:
    """Put a group's best junction first, and drop those that cannot catch up. Returns its new end."""
    history, forward, margin = junctions.history, junctions.forward_ticks, junctions.margin_ticks
    gain, loss = (_GAIN, _LOSS) if is_pause else (_GAIN_AFTER_WORD, _LOSS_AFTER_WORD)
    best, assured = np.uint32(group), -np.inf
    for junction in range(np.uint32(group), np.uint32(end)):
        best = np.uint32(junction) if forward[junction] > forward[best] else best
        assured = max(assured, forward[junction] - margin[np.uint32(history[junction]), loss])
    history[group], history[best] = history[best], history[group]
    forward[group], forward[best] = forward[best], forward[group]
    kept = group + 1
    for junction in range(np.uint32(group + 1), np.uint32(end)):
        history[np.uint32(kept)], forward[np.uint32(kept)] = history[junction], forward[junction]
        kept += not forward[junction] + margin[np.uint32(history[junction]), gain] < assured
    return kept


@kernel
def mark_best_arcs(
    arcs: Arcs, arc_ticks: Floats, histories: Histories, junctions: Junctions, lm_scale: float
) -> tuple[Flags, Floats]:
    """The arcs on any path with the best score. If that is one path, also its LM score as it leaves each state.

    It repeats steps that `search_forward` took, and so needs no room.
    """
    history, forward, first, end, floors, _, used = junctions
    final = len(arcs.first) - 2
    arc_is_best, junction_is_best = np.zeros(len(arcs.word), np.bool_), np.zeros(used[NODES], np.bool_)
    best_ticks = np.full(len(histories.contexts), np.nan)  # by history, of the best paths' junctions in one group
    state_lm = np.empty(final + 1)
    junction_is_best[-1] = True
    for state in range(final, -1, -1):
        group = -1
        for out in range(arcs.first[state], arcs.first[state + 1] + (state == final)):
            if state == final:
                word, floor, group, group_end = len(histories.model_word) - 1, -np.inf, used[NODES] - 1, used[NODES]
            elif arc_is_best[out] and first[out] != group:
                word, floor, group, group_end = arcs.word[out], floors[out], first[out], end[out]
            else:
                continue
            if state == 0:
                state_lm[0] = _step(histories, first_history(histories), word, lm_scale)[1]
            for junction in range(group, group_end):
                best_ticks[history[junction]] = forward[junction] if junction_is_best[junction] else np.nan
            for index in range(arcs.first_incoming[state], arcs.first_incoming[state + 1]):
                arc = arcs.incoming[index]
                for feeder in range(first[arc], end[arc]):
                    entering = forward[feeder] + arc_ticks[arc]
                    if entering < floor:
                        continue
                    ticks, lm, following = _step(histories, history[feeder], word, lm_scale)
                    if ticks + entering == best_ticks[following]:
                        arc_is_best[arc] = junction_is_best[feeder] = True
                        state_lm[state] = lm
            for junction in range(group, group_end):
                best_ticks[history[junction]] = np.nan
    return arc_is_best, state_lm
