"""The compiled search for the arcs on a lattice's best paths. It keeps no edges, and drops what cannot win.

Only junctions are kept: (state, word or pause, history after it), each with the best score that reaches it. Those of
one state and word form a *group*. They all have the same futures, so one that trails another by more than their
histories can make up (`margins.py`) lies on no best path. What a junction scores, less what its history can lose, is
*assured* to its group, and the word is not looked up after a history that cannot reach that. Ties are never dropped.

Neighbouring states that are entered alike are searched as one. Unsigned indexes save the test for a negative one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.lattice import PAUSE
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.history_kernel import Histories, first_history, has_room, step
from lattice_store.search.expansion.kernel import DONE, HISTORIES, NODES, STATES, Arcs
from lattice_store.search.paths.margins import Margins, falls_short, set_margins, word_bounds
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, borrowed, inner, kernel

Indexes = NDArray[np.uint32]


class Junctions(NamedTuple):
    history: Ints
    forward_ticks: Floats
    first: Ints  # by arc: it leaves the junctions `first[arc]:end[arc]`, of which the first scores best
    end: Ints
    used: Longs


class _Vertices(NamedTuple):
    """The histories that enter one state, the best first."""

    history: Indexes
    ticks: Floats  # by history; minus infinity for one that does not enter


@inner
def _step(histories: Histories, history: int, word: int, lm_scale: float) -> tuple[float, float, int]:
    """The word's scaled score, its natural log probability, and the next history."""
    lm, following = step(histories, history, word)
    return np.rint(lm * lm_scale * TICKS_PER_NAT), lm, following


@inner
def _are_entered_alike(arcs: Arcs, arc_ticks: Floats, first: Ints, state: int, other: int) -> bool:
    low, other_low = np.uint32(arcs.first_incoming[state]), np.uint32(arcs.first_incoming[other])
    count = np.uint32(arcs.first_incoming[state + 1] - low)
    if arcs.first_incoming[other + 1] - other_low != count:
        return False
    for index in range(count):
        arc, other_arc = np.uint32(arcs.incoming[low + index]), np.uint32(arcs.incoming[other_low + index])
        if (first[arc] != first[other_arc]) | (arc_ticks[arc] != arc_ticks[other_arc]):
            return False
    return True


@inner
def _enter(incoming: Ints, arc_ticks: Floats, junctions: Junctions, margins: Margins, vertices: _Vertices) -> int:
    """Fill `vertices` from these arcs, and count them."""
    junction_history, forward, first, end, _ = junctions
    top_ticks, top_history = -np.inf, np.uint32(0)
    for arc in incoming:
        best = np.uint32(first[np.uint32(arc)])
        ticks = forward[best] + arc_ticks[np.uint32(arc)]
        top_history = np.uint32(junction_history[best]) if ticks > top_ticks else top_history
        top_ticks = ticks if ticks > top_ticks else top_ticks
    floor = top_ticks - margins.rows[top_history]["loss"] - margins.most_gain[0]
    vertices.ticks[top_history], vertices.history[0], count = top_ticks, top_history, 1
    for arc in incoming:
        best, own_ticks = np.uint32(first[np.uint32(arc)]), arc_ticks[np.uint32(arc)]
        if forward[best] + own_ticks < floor:
            continue
        for feeder in range(best, np.uint32(end[np.uint32(arc)])):
            ticks, history = forward[feeder] + own_ticks, np.uint32(junction_history[feeder])
            before = vertices.ticks[history]
            vertices.ticks[history], vertices.history[np.uint32(count)] = ticks if ticks > before else before, history
            count += (before == -np.inf) & (ticks > before)
    return count


@inner
def _add_pause_group(junctions: Junctions, count: int, margins: Margins, entered: Indexes, entering: Floats) -> int:
    assured = -np.inf
    for history in entered:
        assured = max(assured, entering[history] - margins.rows[history]["loss"])
    for history in entered:
        junctions.history[np.uint32(count)], junctions.forward_ticks[np.uint32(count)] = history, entering[history]
        count += not entering[history] + margins.rows[history]["gain"] < assured
    return count


@inner
def _reach(junctions: Junctions, latest: Ints, group: int, count: int, history: int, ticks: float) -> int:
    """Offer a score to the group's junction with this history, which is added if it is new. Returns the new count."""
    forward, junction = junctions.forward_ticks, np.int64(latest[np.uint32(history)])
    forward[np.uint32(count)], junctions.history[np.uint32(count)] = -np.inf, history
    is_new = (junction < group) | (junction >= count) | (junctions.history[np.uint32(junction)] != history)
    junction = np.int64(count) if is_new else junction
    latest[np.uint32(history)] = junction
    forward[np.uint32(junction)] = max(forward[np.uint32(junction)], ticks)
    return int(count + is_new)


@inner
def _drop_trailing(junctions: Junctions, margins: Margins, group: int, end: int) -> int:
    """Put a word's best junction first, and drop those that cannot catch up. Returns the group's new end."""
    history, forward = junctions.history, junctions.forward_ticks
    best, assured = np.uint32(group), -np.inf
    for junction in range(np.uint32(group), np.uint32(end)):
        best = np.uint32(junction) if forward[junction] > forward[best] else best
        assured = max(assured, forward[junction] - margins.rows[np.uint32(history[junction])]["loss_after_word"])
    history[group], history[best] = history[best], history[group]
    forward[group], forward[best] = forward[best], forward[group]
    kept = group + 1
    for junction in range(np.uint32(group + 1), np.uint32(end)):
        history[np.uint32(kept)], forward[np.uint32(kept)] = history[junction], forward[junction]
        kept += not forward[junction] + margins.rows[np.uint32(history[junction])]["gain_after_word"] < assured
    return kept


@kernel
def search_forward(
    junctions: Junctions, arcs: Arcs, arc_ticks: Floats, histories: Histories, margins: Margins, lm_scale: float
) -> int:
    """Fill `junctions`, or say which table is too small. The last one is the end of the best path."""
    junctions, arcs, histories, margins = borrowed(junctions), borrowed(arcs), borrowed(histories), borrowed(margins)
    first, end, used = junctions.first, junctions.end, junctions.used
    final, end_word, size = len(arcs.first) - 2, len(histories.model_word) - 1, len(histories.contexts)
    vertices = _Vertices(np.empty(size + 1, np.uint32), np.full(size, -np.inf))
    hopeful = np.empty(size + 1, np.uint32)  # the histories after which a word is looked up
    latest = np.zeros(size, np.int32)  # the last junction with each history
    arc_with = np.full(end_word + 2, -1, np.int32)  # the last arc with a pause, and with each word
    first[:] = -1
    vertices.history[0], vertex_count = first_history(histories), 1
    vertices.ticks[vertices.history[0]] = 0.0
    state, count, known = 0, 0, set_margins(histories, margins, 0)
    while state <= final:
        used[STATES], used[NODES] = state, count
        after = state + 1
        while after < final and _are_entered_alike(arcs, arc_ticks, first, state, after):
            after += 1
        if state:
            incoming = arcs.incoming[arcs.first_incoming[state] : arcs.first_incoming[state + 1]]
            vertex_count = _enter(incoming, arc_ticks, junctions, margins, vertices)
        entered, entering = vertices.history[:vertex_count], vertices.ticks

        leaving, end_arc = np.int64(arcs.first[state]), arcs.first[after]
        while leaving < end_arc + (state == final):
            if count + vertex_count >= len(junctions.history):
                return NODES
            word, group = end_word if state == final else arcs.word[leaving], count
            twin = arc_with[word + 1]
            if twin >= arcs.first[state]:
                group, group_end = first[twin], end[twin]
            elif word == PAUSE:
                group_end = count = _add_pause_group(junctions, count, margins, entered, entering)
            else:
                hopeful[0], hopefuls, place, bounds = entered[0], 1, 0, word_bounds(histories, margins, word)
                while place < hopefuls:
                    if not has_room(histories):
                        return HISTORIES
                    ticks, _, following = _step(histories, hopeful[np.uint32(place)], word, lm_scale)
                    ticks += entering[hopeful[np.uint32(place)]]
                    count = _reach(junctions, latest, group, count, following, ticks)
                    place += 1
                    if place == 1:
                        known = set_margins(histories, margins, known)
                        assured = ticks - margins.rows[np.uint32(following)]["loss_after_word"]
                        for history in entered[1:]:
                            hopeful[np.uint32(hopefuls)] = history
                            hopefuls += not falls_short(margins, history, bounds, assured - entering[history])
                known = set_margins(histories, margins, known)
                group_end = count = _drop_trailing(junctions, margins, group, count)
            arc_with[word + 1] = leaving
            leaving += state == final
            while leaving < end_arc and arcs.word[np.uint32(leaving)] == word:
                first[np.uint32(leaving)], end[np.uint32(leaving)] = group, group_end
                leaving += 1
        for history in entered:
            entering[history] = -np.inf
        state = after
    used[NODES] = count
    return DONE


@kernel
def mark_best_arcs(
    junctions: Junctions, arcs: Arcs, arc_ticks: Floats, histories: Histories, margins: Margins, lm_scale: float
) -> tuple[int, Flags, Floats]:
    """DONE or HISTORIES; at least the arcs on any path with the best score; and, if those are one path, its LM score as
    it leaves each state."""
    history, forward, first, end, used = junctions
    final = len(arcs.first) - 2
    arc_is_best, junction_is_best = np.zeros(len(arcs.word), np.bool_), np.zeros(used[NODES], np.bool_)
    best_ticks = np.full(len(histories.contexts), np.nan)  # by history, of the best paths' junctions in one group
    state_lm = np.zeros(final + 1)
    junction_is_best[-1] = True
    for state in range(final, -1, -1):
        group = -1
        for out in range(np.uint32(arcs.first[state]), np.uint32(arcs.first[state + 1] + (state == final))):
            if state == final:
                word, group, group_end = len(histories.model_word) - 1, used[NODES] - 1, used[NODES]
            elif arc_is_best[out] and first[out] != group:
                word, group, group_end = arcs.word[out], first[out], end[out]
            else:
                continue
            if state == 0:
                state_lm[0] = 0.0 if word == PAUSE else step(histories, first_history(histories), word)[0]
                continue
            needed, bounds = np.inf, word_bounds(histories, margins, word)
            for junction in range(group, group_end):
                if junction_is_best[junction]:
                    best_ticks[history[junction]] = forward[junction]
                    needed = min(needed, forward[junction] - margins.rows[history[junction]]["loss_after_word"])
            for arc in arcs.incoming[arcs.first_incoming[state] : arcs.first_incoming[state + 1]]:
                for feeder in range(np.uint32(first[arc]), np.uint32(end[arc])):
                    entering, following = forward[feeder] + arc_ticks[arc], history[feeder]
                    ticks, lm = 0.0, 0.0
                    if word != PAUSE:
                        if falls_short(margins, following, bounds, needed - entering):
                            continue
                        if not has_room(histories):
                            return HISTORIES, arc_is_best, state_lm
                        ticks, lm, following = _step(histories, following, word, lm_scale)
                    if ticks + entering == best_ticks[following]:
                        arc_is_best[arc] = junction_is_best[feeder] = True
                        state_lm[state] = lm
            for junction in range(group, group_end):
                best_ticks[history[junction]] = np.nan
    return DONE, arc_is_best, state_lm
