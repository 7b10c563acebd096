"""Forward-backward over an expansion.

The backward pass works in logs, and leaves each edge with the probability of taking it from its source (weight
pushing: Mohri and Riley, 2001). The network is then a Markov chain, and the forward pass only multiplies.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lattice_store.model.annotations import OWN_CONFIDENCES
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, Network
from lattice_store.support.compiled import Floats, kernel

_UNDERFLOW_NATS = -708.0  # exp of less is subnormal, and slow


@dataclass(frozen=True, eq=False)
class Posteriors:
    expansion: Expansion
    log_total: float  # ln of the sum over all paths of exp(score / posterior scale)
    edge_probability: Floats  # of each edge of the network, given its source
    node_posterior: Floats
    arc_posterior: Floats  # of each arc of the lattice, its trust included
    arc_trust: Floats | None = None  # if calibrated: the probability that an arc's word is not one that nobody proposed

    @property
    def word_trust(self) -> Floats:
        """For each arc, the probability of its word given a path through it. Uncalibrated, that is 1, but for an arc
        whose posterior is above its recognizer's own confidence: a word is not certain because it stands alone."""
        if self.arc_trust is not None:
            return self.arc_trust
        trust = np.ones(len(self.arc_posterior))
        for name in OWN_CONFIDENCES:
            for arc, own in enumerate(self.expansion.lattice.annotations.get(name, ())):
                if isinstance(own, int | float) and 0 <= own < self.arc_posterior[arc]:
                    trust[arc] = own / self.arc_posterior[arc]
        return trust

    def expected_word_counts(self) -> dict[str, float]:
        lattice = self.expansion.lattice
        counts = np.bincount(lattice.word + 1, self.arc_posterior, minlength=len(lattice.words) + 1)
        return dict(zip(lattice.words, counts[1:].tolist(), strict=True))


def forward_backward(expansion: Expansion) -> Posteriors:
    network = expansion.network
    nats_per_tick = 1 / (TICKS_PER_NAT * expansion.scoring.posterior_divisor)
    probability = np.empty(len(network.edge_target))
    log_total = _push_weights(network, network.label_ticks * nats_per_tick, probability)
    node_posterior, label_posterior = _flow(network, probability)
    return Posteriors(expansion, log_total, probability, node_posterior, label_posterior[: expansion.lattice.arc_count])


@kernel
def _push_weights(network: Network, label_nats: Floats, probability: Floats) -> float:
    first_edge, edge_target, edge_label, _ = network
    backward = np.empty(len(first_edge) - 1)
    backward[-1] = 0.0
    for node in range(len(backward) - 2, -1, -1):
        low, high = first_edge[node], first_edge[node + 1]
        top = -np.inf
        for edge in range(low, high):
            probability[edge] = label_nats[edge_label[edge]] + backward[edge_target[edge]]
            top = max(top, probability[edge])
        total = 0.0
        for edge in range(low, high):
            below = probability[edge] - top  # NaN where a beam cut off every way to the end
            probability[edge] = 1.0 if below == 0 else np.exp(below) if below > _UNDERFLOW_NATS else 0.0
            total += probability[edge]
        backward[node] = top
        if total > 1:
            backward[node] += np.log(total)
            for edge in range(low, high):
                probability[edge] /= total
    return float(backward[0])


@kernel
def _flow(network: Network, probability: Floats) -> tuple[Floats, Floats]:
    first_edge, edge_target, edge_label, label_ticks = network
    node_posterior, label_posterior = np.zeros(len(first_edge) - 1), np.zeros(len(label_ticks))
    node_posterior[0] = 1.0
    for node in range(len(node_posterior)):
        reached = node_posterior[node]
        if reached > 0:
            for edge in range(first_edge[node], first_edge[node + 1]):
                mass = reached * probability[edge]
                node_posterior[edge_target[edge]] += mass
                label_posterior[edge_label[edge]] += mass
    return node_posterior, label_posterior
