"""Sum the word endings that the search found into arcs, and say how far each arc is from the best path."""

import numpy as np

from lattice_store.model.topology import group_by
from lattice_store.recognizers.ctc.search_kernel import ENDING, Records
from lattice_store.support.compiled import Floats, Ints, kernel

_SUM_MARGIN_NATS = 1.5  # an ending this far outside the beam may still be inside it when summed with others


@kernel
def regrets(arcs: Records, state_count: int) -> Floats:
    """By how much the best path through each arc trails the best of all. Arcs are in topological order."""
    forward, backward = np.full(state_count, -np.inf), np.full(state_count, -np.inf)
    forward[0] = backward[-1] = 0.0
    for index in range(len(arcs)):
        arc = arcs[index]
        forward[arc.target] = max(forward[arc.target], forward[arc.source] + arc.acoustic + arc.word_nats)
    regret = np.empty(len(arcs))
    for index in range(len(arcs) - 1, -1, -1):
        arc = arcs[index]
        onward = arc.acoustic + arc.word_nats + backward[arc.target]
        backward[arc.source] = max(backward[arc.source], onward)
        regret[index] = forward[-1] - forward[arc.source] - onward
    return regret


@kernel
def sum_endings(endings: Records, state_count: int, hypothesis_count: int, beam_nats: float) -> Records:
    """An arc for each hypothesis and each state that its endings lead to, directly or through roots handed on.

    It has the times of its likeliest ending. A root's own endings vanish, but for the one that spans the matrix.
    """
    regret, final = regrets(endings, state_count), state_count - 1
    is_wanted, begins_words = np.zeros(hypothesis_count, np.bool_), np.zeros(state_count, np.bool_)
    onward, onward_nats = np.full(state_count, -1, np.int32), np.zeros(state_count)  # the next state to begin words
    owners = np.empty(len(endings), np.int32)
    begins_words[final] = True
    for index in range(len(endings) - 1, -1, -1):
        it = endings[index]
        owners[index] = it.hypothesis
        if it.is_word or it.source == 0:
            if regret[index] <= beam_nats + _SUM_MARGIN_NATS and regret[index] < np.inf:
                is_wanted[it.hypothesis] = begins_words[it.source] = True
        elif begins_words[it.target]:
            onward[it.source], onward_nats[it.source] = it.target, it.acoustic
        else:
            onward[it.source], onward_nats[it.source] = onward[it.target], it.acoustic + onward_nats[it.target]

    first, members = group_by(owners, hypothesis_count)
    arcs, count = np.empty(64, ENDING), 0
    arc_to, top_nats = np.full(state_count, -1, np.int32), np.empty(state_count)
    for hypothesis in range(hypothesis_count):
        first_arc = count
        for member in range(first[hypothesis], first[hypothesis + 1] if is_wanted[hypothesis] else 0):
            it = endings[members[member]]
            state, nats = it.target, it.acoustic
            while state >= 0:
                if begins_words[state] and arc_to[state] < first_arc:
                    if count == len(arcs):
                        arcs = np.concatenate((arcs, arcs))
                    arcs[count], arc_to[state], top_nats[state] = it, count, nats
                    arcs[count].target, arcs[count].acoustic = state, nats
                    count += 1
                elif begins_words[state]:
                    arc = arcs[arc_to[state]]
                    arc.acoustic = np.logaddexp(arc.acoustic, nats)
                    if nats > top_nats[state]:
                        arc.begin, arc.end, top_nats[state] = it.begin, it.end, nats
                state, nats = onward[state], nats + onward_nats[state]

    sources, in_order = np.empty(count, np.int32), np.empty(count, ENDING)
    for index in range(count):
        sources[index] = arcs[index].source
    for position, index in enumerate(group_by(sources, state_count)[1]):
        in_order[position] = arcs[index]
    return in_order


@kernel
def spell(arcs: Records, hypotheses: Records, first_code: Ints, codes: Ints) -> Ints:
    """The code points of the arcs' words, each followed by a space; all of it backwards."""
    size = len(arcs)
    for index in range(len(arcs)):
        size += hypotheses[arcs[index].hypothesis].letters  # in lower case, which is never shorter
    text, size = np.empty(size, np.int32), 0
    for index in range(len(arcs) - 1, -1, -1):
        text[size], size = ord(" "), size + 1
        it = hypotheses[arcs[index].hypothesis]
        while it.parent >= 0:
            for position in range(first_code[it.token + 1] - 1, first_code[it.token] - 1, -1):
                text[size], size = codes[position], size + 1
            it = hypotheses[it.parent]
    return text[:size]
