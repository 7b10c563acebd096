"""The compiled pass over a matrix's frames. It finds the word endings that `arcs_kernel.py` sums into arcs.

It is the prefix search of Graves (2012, section 7.5), begun afresh at each state, so that a hypothesis is a state and
the tokens of one word. Every alignment of the matrix is cut into words in exactly one way, and so the paths of a word
sequence add up to its CTC probability:

- From a separator to the next letter lies a *gap*. It is cut at its frame of highest *priority*, which is the
  probability of being in a gap there. Nearly all alignments agree on that frame, however they differ on where the
  separator began, so one arc holds nearly all of a word's probability. A state's *root* hypothesis lives in the gap
  until a frame of higher priority, and then hands its probability on to the state there.
- A word piece that begins a word cuts just before itself. A piece cannot follow itself with no blank between, so a
  word that is one piece, still sounding, ends at a state of its own.

Probabilities are linear, rescaled at each frame, and include the lexicon's score, which is taken out of each ending.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.recognizers.ctc.alphabet import BLANK, INITIAL, SEPARATOR
from lattice_store.recognizers.ctc.lexicon import LetterTrie
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, borrowed, inner, kernel

Records = NDArray[Any]

# `place` is the node in the lexicon, `OFF` outside it, or `OFF - node` after a word and a punctuation mark. `blank`
# and `label` are the probabilities of the alignments that end in a blank and in `token`. A root has no letters.
HYPOTHESIS = np.dtype(
    [(name, np.float64) for name in ("blank", "label", "next_blank", "next_label", "guide_nats", "word_nats", "close")]
    + [(name, np.int32) for name in ("parent", "child", "sibling", "token", "state", "place", "letters", "listed")]
    + [("begin", np.int32), ("end", np.int32)]
)
STATE = np.dtype([("forward_nats", np.float64), ("priority", np.float64), ("frame", np.int64)])
ENDING = np.dtype(
    [("acoustic", np.float64), ("word_nats", np.float64)]
    + [(name, np.int32) for name in ("hypothesis", "source", "target", "begin", "end", "is_word")]
)
HYPOTHESES, STATES, ENDINGS, ACTIVE = range(4)  # indexes into `Tables.used`
OFF = -1
_NO_GAP = -1.0  # the priority of a state before a word piece
_TINY = 1e-300


class Columns(NamedTuple):
    roles: Ints
    first_code: Ints
    codes: Ints  # in lower case
    is_punctuation: Flags


class Tables(NamedTuple):
    hypotheses: Records
    states: Records
    endings: Records
    active: Ints
    used: Longs


@inner
def _follow(trie: LetterTrie, columns: Columns, place: int, token: int) -> int:
    """The place in the lexicon after a token. Punctuation may stand before and after a word."""
    node = place
    for index in range(columns.first_code[token], columns.first_code[token + 1]):
        if node < 0:
            break
        edges, node = range(trie.first_edge[node], trie.first_edge[node + 1]), OFF
        for edge in edges:
            if trie.edge_code[edge] == columns.codes[index]:
                node = trie.edge_target[edge]
                break
    if node < 0 and columns.is_punctuation[token]:
        return OFF - place if place > 0 and trie.word_nats[place] > -np.inf else place if place <= 0 else OFF
    return max(node, OFF)


@inner
def _add_state(tables: Tables, frame: int, priority: float, token: int) -> int:
    """A state and its root, with no probability yet. Returns the root."""
    used = tables.used
    state, root = tables.states[used[STATES]], tables.hypotheses[used[HYPOTHESES]]
    state.frame, state.priority = frame, priority
    root.blank = root.label = root.next_blank = root.next_label = root.guide_nats = root.word_nats = 0.0
    root.parent, root.child, root.token, root.state, root.listed = -1, -1, token, used[STATES], frame
    root.place, root.letters, root.begin, root.end, root.close = 0, 0, frame, frame, 1.0
    tables.active[used[ACTIVE]] = used[HYPOTHESES]
    used[STATES], used[HYPOTHESES], used[ACTIVE] = used[STATES] + 1, used[HYPOTHESES] + 1, used[ACTIVE] + 1
    return int(used[HYPOTHESES] - 1)


@inner
def _add_ending(tables: Tables, index: int, root: int, probability: float, scale_nats: float) -> None:
    it, ending = tables.hypotheses[index], tables.endings[tables.used[ENDINGS]]
    ending.acoustic = np.log(probability) + scale_nats - tables.states[it.state].forward_nats - it.word_nats
    ending.word_nats, ending.hypothesis, ending.is_word = it.word_nats, index, it.parent >= 0
    ending.source, ending.target = it.state, tables.hypotheses[root].state
    ending.begin, ending.end = it.begin, min(it.end, tables.hypotheses[root].begin)
    tables.used[ENDINGS] += 1


@inner
def _end_before_pieces(
    tables: Tables, roles: Ints, row: Floats, frame: int, least: float, floor: float, scale_nats: float
) -> None:
    """End each word that has at least `least`, so that a word piece can begin the next one at this frame."""
    hypotheses, active, count = tables.hypotheses, tables.active, tables.used[ACTIVE]
    for position in range(count):
        it = hypotheses[active[position]]
        is_apart = it.parent >= 0 and roles[it.token] == INITIAL and it.label * row[it.token] >= floor
        for token in range(-1, 1 if is_apart else 0):
            probability = it.close * (it.label if token == 0 else it.blank if is_apart else it.blank + it.label)
            if it.parent < 0 or probability < least:
                continue
            barred, root = it.token if token == 0 else -1, -1
            for other in range(count, tables.used[ACTIVE]):
                root = active[other] if hypotheses[active[other]].token == barred else root
            root = _add_state(tables, frame, _NO_GAP, barred) if root < 0 else root
            _add_ending(tables, active[position], root, probability, scale_nats)
            hypotheses[root].label = max(hypotheses[root].label, probability)
            tables.states[hypotheses[root].state].forward_nats = np.log(hypotheses[root].label) + scale_nats


@inner
def _extend(
    tables: Tables, trie: LetterTrie, columns: Columns, index: int, token: int, mass: float, floor: float, frame: int
) -> float:
    """Add a token to a hypothesis. Returns the probability that arrives, or 0 if it is under the floor."""
    hypotheses, used = tables.hypotheses, tables.used
    it = hypotheses[index]
    found = it.child
    while found >= 0 and hypotheses[found].token != token:
        found = hypotheses[found].sibling
    if found >= 0:
        mass *= np.exp(hypotheses[found].guide_nats - it.guide_nats)
    else:
        place = _follow(trie, columns, it.place, token)
        letters = it.letters + columns.first_code[token + 1] - columns.first_code[token]
        guide_nats = word_nats = trie.unknown_nats + letters * trie.unknown_letter_nats
        if place != OFF:
            word_nats = max(word_nats, trie.word_nats[place if place >= 0 else OFF - place])
            guide_nats = 0.0 if place == 0 else max(word_nats, trie.best_nats[place]) if place > 0 else word_nats
        mass *= np.exp(guide_nats - it.guide_nats)
        if mass < floor:
            return 0.0
        found, new = used[HYPOTHESES], hypotheses[used[HYPOTHESES]]
        used[HYPOTHESES] += 1
        new.parent, new.child, new.sibling, it.child, new.listed = index, -1, it.child, found, -1
        new.token, new.state, new.place, new.letters = token, it.state, place, letters
        new.guide_nats, new.word_nats, new.close = guide_nats, word_nats, np.exp(word_nats - guide_nats)
    child = hypotheses[found]
    if child.listed != frame:
        child.blank, child.label, child.next_blank, child.next_label, child.listed = 0.0, 0.0, 0.0, 0.0, frame
        tables.active[used[ACTIVE]] = found
        used[ACTIVE] += 1
    if mass >= child.next_blank + child.next_label:
        child.begin, child.end = it.begin if it.parent >= 0 else frame, frame + 1
    child.next_label += mass
    return float(mass)


@inner
def _end_at_gap(
    tables: Tables, count: int, frame: int, priority: float, p_separator: float, floor: float, scale_nats: float
) -> float:
    """End words at the separator just before `frame`, and hand on roots. Returns the new state's probability."""
    hypotheses, root, best, handed, is_last = tables.hypotheses, -1, 0.0, 0.0, priority > 2
    for position in range(tables.used[ACTIVE] if is_last else count):
        index = tables.active[position]
        it = hypotheses[index]
        if it.parent >= 0:
            probability = ((it.blank + it.label) * p_separator + is_last * (it.next_blank + it.next_label)) * it.close
            best = max(best, probability)
        elif tables.states[it.state].priority < priority:
            probability, it.next_blank = it.next_blank, 0.0
            handed += probability
        else:
            continue
        if probability >= floor:
            root = _add_state(tables, frame, priority, -1) if root < 0 else root
            _add_ending(tables, index, root, probability, scale_nats)
    if root < 0:
        return 0.0
    hypotheses[root].next_blank = best + handed
    tables.states[hypotheses[root].state].forward_nats = np.log(best + handed) + scale_nats
    return best + handed


@inner
def _prune(tables: Tables, floor: float, most: int) -> float:
    """Keep the best hypotheses, the very best first, and rescale them by its probability, which is returned."""
    hypotheses, active, count = tables.hypotheses, tables.active, tables.used[ACTIVE]
    best, leader = 0.0, 0
    for position in range(count):
        it = hypotheses[active[position]]
        if it.next_blank + it.next_label > best:
            best, leader = it.next_blank + it.next_label, position
    active[0], active[leader] = active[leader], active[0]
    above = count
    while above > most:
        above = 0
        for position in range(count):
            it = hypotheses[active[position]]
            above += it.next_blank + it.next_label >= floor
        if above <= most or floor >= best:
            break
        floor = min(best, floor * 1.5)
    kept = 0
    for position in range(count):
        it = hypotheses[active[position]]
        if position == 0 or (it.next_blank + it.next_label >= floor and kept < most):
            it.blank, it.label = it.next_blank / best, it.next_label / best
            active[kept] = active[position]
            kept += 1
    tables.used[ACTIVE] = kept
    return best


@kernel
def find_endings(
    probabilities: Floats, columns: Columns, trie: LetterTrie, tables: Tables, beam_nats: float, most: int, widest: int
) -> bool:
    """Fill the tables, or return False if they are too small. The last state is the end of the matrix.

    A frame keeps at most `most` hypotheses, and tries its `widest` likeliest tokens.
    """
    columns, trie, tables = borrowed(columns), borrowed(trie), borrowed(tables)
    hypotheses, states, active, used, roles = (
        tables.hypotheses,
        tables.states,
        tables.active,
        tables.used,
        columns.roles,
    )
    ratio, gain = max(np.exp(-beam_nats), _TINY), 1.0
    for edge in range(trie.first_edge[0], trie.first_edge[1]):
        gain = max(gain, np.exp(trie.best_nats[trie.edge_target[edge]]))
    tokens = np.empty(widest + 1, np.int32)
    hypotheses[_add_state(tables, 0, 2.0, -1)].blank = 1.0
    states[0].forward_nats, scale_nats, p_gap = 0.0, 0.0, 1.0
    for frame in range(len(probabilities)):
        row = probabilities[frame]
        p_blank, p_separator, p_initial, p_top, width = 0.0, 0.0, 0.0, 0.0, 0
        for token in range(len(row)):
            p_top = max(p_top, row[token])
        for token in range(len(row)):
            if roles[token] == BLANK:
                p_blank += row[token]
            elif roles[token] == SEPARATOR:
                p_separator += row[token]
            elif row[token] * gain >= p_top * ratio:
                p_initial = max(p_initial, row[token] * (roles[token] == INITIAL))
                place = width
                while place and row[tokens[place - 1]] < row[token]:
                    tokens[place], place = tokens[place - 1], place - 1
                tokens[place], width = token, min(width + 1, widest)
        need = (2 * used[ACTIVE] + 2) * (width + 3)
        if max(used[HYPOTHESES], used[ENDINGS]) + need > len(hypotheses) or used[STATES] + need > len(states):
            return False

        best = 0.0
        for position in range(used[ACTIVE]):
            it = hypotheses[active[position]]
            total, it.listed = it.blank + it.label, frame
            if it.parent < 0:
                it.next_blank, it.next_label = total * (p_blank + p_separator), 0.0
            else:
                it.next_blank, it.next_label = total * p_blank, it.label * row[it.token]
                it.end = frame + 1 if it.next_label > max(it.next_blank, total * p_separator) else it.end
                best = max(best, total * p_separator * it.close)
            best = max(best, it.next_blank + it.next_label)
        if p_initial > 0:
            floor = max(best * ratio, _TINY)
            _end_before_pieces(tables, roles, row, frame, floor / (p_initial * gain), floor, scale_nats)

        count = used[ACTIVE]
        for position in range(count):
            index = active[position]
            it = hypotheses[index]
            takes_inner, reach = states[it.state].priority != _NO_GAP or it.parent >= 0, gain if it.place == 0 else 1.0
            for token in tokens[:width]:
                floor = max(best * ratio, _TINY)
                if (it.blank + it.label) * row[token] * reach < floor:
                    break
                mass = (it.blank + it.label * (token != it.token)) * row[token]
                if mass * reach >= floor and (it.parent < 0 if roles[token] == INITIAL else takes_inner):
                    best = max(best, _extend(tables, trie, columns, index, token, mass, floor, frame))

        p_gap = p_separator + p_blank * p_gap
        if frame + 1 == len(probabilities):
            _end_at_gap(tables, count, frame + 1, 3.0, p_separator, _TINY, scale_nats)
        else:
            floor = max(best * ratio, _TINY)
            _end_at_gap(tables, count, frame + 1, p_gap, p_separator, floor, scale_nats)
            scale_nats += np.log(_prune(tables, floor, most))
    return True
