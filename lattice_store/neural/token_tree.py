"""Score many token sequences in one pass over the tree of their prefixes, so that each prefix is computed once.

All nodes lie in one sequence of the network's key-value cache. A mask shows each node its ancestors, and its position
is its depth. The scores are those of plain scoring. A tree keeps growing, so a later call reuses an earlier one's work.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from lattice_store.neural.linear import Vocabulary
from lattice_store.neural.loading import device

# (tokens, positions, which of the earlier and the new tokens each may see) -> a hidden state for each token
Step = Callable[[Tensor, Tensor, Tensor], Tensor]

ROOT = -1
_NODES_A_STEP = 120


class TokenTree:
    def __init__(self, step: Step, vocabulary: Vocabulary) -> None:
        self._step = step
        self._vocabulary = vocabulary
        self._children: dict[tuple[int, int], int] = {}
        self._tokens: list[int] = []
        self._lineages: list[list[int]] = []  # each node's ancestors, and itself
        self._hidden: list[Tensor] = []
        self._log_totals: list[float] = []

    def __len__(self) -> int:
        return len(self._tokens)

    def nodes(self, tokens: Sequence[int], parent: int = ROOT) -> list[int]:
        """The node of each token, added where it is new."""
        found = []
        for token in tokens:
            node = self._children.setdefault((parent, token), len(self._tokens))
            if node == len(self._tokens):
                self._tokens.append(token)
                self._lineages.append([node] if parent == ROOT else [*self._lineages[parent], node])
            found.append(parent := node)
        return found

    @torch.inference_mode()
    def log_probs(self, sequences: Sequence[Sequence[int]], given: int) -> list[list[float]]:
        """Of each token after the first `given`, which is at least 1."""
        parents = [self.nodes(sequence[:-1])[given - 1 :] for sequence in sequences]
        self._compute()
        edges = [
            list(zip(nodes, tokens[given:], strict=True)) for nodes, tokens in zip(parents, sequences, strict=True)
        ]
        distinct = list({edge: None for path in edges for edge in path})
        if not distinct:
            return [[] for _ in sequences]
        hidden = torch.stack([self._hidden[node] for node, _ in distinct])
        logits = self._vocabulary.logits_of(hidden, torch.tensor([token for _, token in distinct], device=device()))
        found = {edge: logit - self._log_totals[edge[0]] for edge, logit in zip(distinct, logits.tolist(), strict=True)}
        return [[min(found[edge], 0.0) for edge in path] for path in edges]

    @torch.inference_mode()
    def next_log_probs(self, nodes: Sequence[int]) -> Tensor:
        """Of every token that may follow, a row for each node."""
        fresh = self._compute()
        first = len(self) - len(fresh)
        if min(nodes) >= first:
            return fresh[[node - first for node in nodes]].log_softmax(dim=1)
        return self._vocabulary.logits(torch.stack([self._hidden[node] for node in nodes])).log_softmax(dim=1)

    def _compute(self) -> Tensor:
        """Run the network on the nodes that are new. Returns the logits of the last of them."""
        logits = torch.empty(0)
        for first in range(len(self._hidden), len(self), _NODES_A_STEP):
            lineages = self._lineages[first : first + _NODES_A_STEP]
            visible = np.zeros((len(lineages), first + len(lineages)), dtype=np.bool_)
            for row, lineage in zip(visible, lineages, strict=True):
                row[lineage] = True
            hidden = self._step(
                torch.tensor(self._tokens[first : first + len(lineages)], device=device()),
                torch.tensor([len(lineage) - 1 for lineage in lineages], device=device()),
                torch.from_numpy(visible).to(device()),
            ).float()
            logits = self._vocabulary.logits(hidden)
            self._hidden += hidden.unbind()
            self._log_totals += logits.logsumexp(dim=1).tolist()
        return logits
