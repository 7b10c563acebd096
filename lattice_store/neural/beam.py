"""Beam search over a tree of tokens. A step costs about the same for several hypotheses as for one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from lattice_store.neural.token_tree import TokenTree

_MOST_STEPS_APART = 3  # of two hypotheses that meet


class Hypothesis(NamedTuple):
    log_prob: float
    tokens: tuple[int, ...]
    log_probs: tuple[float, ...]  # of each token
    node: int = -1  # of the token before its last

    def begins_with(self, other: Hypothesis) -> bool:
        return self.tokens[: len(other.tokens)] == other.tokens


class Beam(NamedTuple):
    width: int
    nats: float
    meeting_tokens: int = 0  # a hypothesis that ends in so many tokens of a better one goes on as that does


@torch.inference_mode()
def beam_search(
    tree: TokenTree, start: Sequence[int], end: int, most: int, beam: Beam, allowed: Callable[[Tensor, int], Tensor]
) -> list[Hypothesis]:
    """The best come first. `allowed` rules tokens out of the log probabilities that follow so many tokens."""
    live = [(Hypothesis(0.0, (), ()), tree.nodes(start)[-1])]
    ended: list[Hypothesis] = []
    met: list[tuple[Hypothesis, Hypothesis]] = []
    by_ending: dict[tuple[int, ...], Hypothesis] = {}
    for length in range(most):
        log_probs = allowed(tree.next_log_probs([node for _, node in live]), length)
        values, tokens = (it.tolist() for it in log_probs.topk(beam.width))
        longer = [
            Hypothesis(before.log_prob + value, (*before.tokens, token), (*before.log_probs, value), node)
            for (before, node), row_values, row_tokens in zip(live, values, tokens, strict=True)
            for value, token in zip(row_values, row_tokens, strict=True)
        ]
        best: list[Hypothesis] = []
        for it in sorted(longer, reverse=True):
            if len(best) == beam.width:
                break
            other = by_ending.get(ending := it.tokens[-beam.meeting_tokens :])
            is_near = other and length - len(other.tokens) < _MOST_STEPS_APART and not it.begins_with(other)
            if other and is_near and other.log_prob >= it.log_prob:
                met.append((it, other))
            else:
                best.append(it)
                by_ending[ending] = it
        ended += [it for it in best if it.tokens[-1] == end]
        top = max(it.log_prob for it in [*best, *ended])
        going = [it for it in best if it.tokens[-1] != end and it.log_prob >= top - beam.nats]
        live = [(it, tree.nodes(it.tokens[-1:], it.node)[0]) for it in going]
        if not going or (len(ended) >= beam.width and going[0].log_prob < top):
            break
    found = ended or going
    for worse, better in reversed(met):
        if whole := max((it for it in found if it.begins_with(better)), default=None):
            log_prob, at = whole.log_prob + worse.log_prob - better.log_prob, len(better.tokens)
            found.append(Hypothesis(log_prob, worse.tokens + whole.tokens[at:], worse.log_probs + whole.log_probs[at:]))
    return sorted(found, reverse=True)
