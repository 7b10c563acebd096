"""A phrase's automaton, run over the Markov chain that forward-backward leaves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.expansion.network import Network
from lattice_store.search.phrases.automaton import ACCEPT
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, kernel

OTHER = -2  # the column of a word that has no part in the phrase; that of a pause is PAUSE
BYTES_PER_CELL = 12


class Chain(NamedTuple):
    """Every occurrence lies between the nodes `low` and `high`. In a table, the last row stands for all later nodes."""

    network: Network
    edge_probability: Floats
    node_posterior: Floats
    column: Ints  # of each arc
    trust: Floats
    low: int
    high: int


@kernel
def reach(chain: Chain, next_state: Ints, first_state: int, may_begin: Flags) -> Floats:
    """P(it has accepted), and then P(each other state, not having accepted), at the end.

    An occurrence may begin with each arc that `may_begin` marks.
    """
    (first_edge, edge_target, edge_label, _), probability, node_posterior, column, trust, low, high = chain
    mass = np.zeros((high - low + 1, len(next_state)))
    mass[0, first_state] = first_state > 0
    accepted = 0.0
    for node in range(low, high):
        row, unbegun = node - low, node_posterior[node]
        for state in range(len(next_state)):
            unbegun -= mass[row, state]
        for state in range(-1, len(next_state)):
            here = unbegun if state < 0 else mass[row, state]
            for edge in range(first_edge[node], first_edge[node + 1] if here > 0 else 0):
                label, target, taken = edge_label[edge], min(edge_target[edge], high) - low, here * probability[edge]
                word = column[label] if label < len(column) else PAUSE
                if state == 0 or (state > 0 and word == PAUSE):
                    mass[target, state] += taken
                elif word >= 0:
                    then = next_state[max(state, 0), word, 1 if may_begin[label] else 0]
                    if then == ACCEPT:
                        accepted += taken * trust[label]
                    if then != 0:
                        mass[target, max(then, 0)] += taken * trust[label]
    mass[-1, 0] = accepted
    at_end: Floats = mass[-1].copy()
    return at_end


@kernel
def occurrences(
    chain: Chain, next_state: Ints, first_start: Longs, start_state: Ints, first_slot: Longs, ahead: Floats
) -> tuple[Floats, Ints]:
    """For each place in each arc at which the phrase can begin: the posterior that it does, and a likely last arc.

    `ahead` is the probability that the text after the lattice completes it, from each state. The last arc is then -1.
    """
    (first_edge, edge_target, edge_label, _), probability, node_posterior, column, trust, low, high = chain
    rest = np.zeros((high - low + 1, len(next_state)))  # P(the next words complete the phrase from this state)
    rest_arc = np.zeros((high - low + 1, len(next_state)), np.int32)
    for state in range(len(next_state)):
        rest[-1, state], rest_arc[-1, state] = ahead[state], -1
    mass, heaviest, last_arc = np.zeros(first_slot[-1]), np.zeros(first_slot[-1]), np.zeros(first_slot[-1], np.int32)
    top = np.zeros(len(next_state))
    for node in range(high - 1, low - 1, -1):
        row = node - low
        top.fill(0.0)
        for edge in range(first_edge[node], first_edge[node + 1] if node_posterior[node] > 0 else 0):
            label, target = edge_label[edge], min(edge_target[edge], high) - low
            word = column[label] if label < len(column) else PAUSE
            if word == OTHER:
                continue
            taken = probability[edge] * (trust[label] if word >= 0 else 1.0)
            for state in range(1, len(next_state)):
                then = next_state[state, word, 0] if word >= 0 else state
                part = taken if then == ACCEPT else taken * rest[target, then]
                rest[row, state] += part
                if part > top[state]:
                    top[state], rest_arc[row, state] = part, label if then == ACCEPT else rest_arc[target, then]
            for start in range(first_start[word + 1] - first_start[word] if word >= 0 else 0):
                then, slot = start_state[first_start[word] + start], first_slot[label] + start
                part = node_posterior[node] * (taken if then == ACCEPT else taken * rest[target, then])
                mass[slot] += part
                if part > heaviest[slot]:
                    heaviest[slot], last_arc[slot] = part, label if then == ACCEPT else rest_arc[target, then]
    return mass, last_arc
