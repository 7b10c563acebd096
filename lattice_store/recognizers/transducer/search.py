"""Beam search over a transducer's frames, keeping every step as an edge.

Hypotheses that reach a frame with the same last tokens merge: their probabilities add, and the best one's predictor
state goes on. Prabhavalkar et al., "Less is more: improved RNN-T decoding using limited label context and path
merging", 2021.

Silence has one spelling and speech has many, so a plain beam can drop whole sentences. The greedy path therefore always
stays, and no hypothesis may write nothing while that one writes several tokens.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from lattice_store.recognizers.transducer.vocabulary import Vocabulary
from lattice_store.support.compiled import Floats

Tokens = tuple[int, ...]


class Transducer(Protocol):
    """Its states are those of the predictor."""

    durations: Sequence[int]  # in frames; empty for an RNN-T
    most_symbols: int  # in one frame

    def predict(self, states: Sequence[Any], tokens: Sequence[int]) -> list[Any]:
        """The state after each token. The first follows None and the blank."""

    def join(self, frame: Any, states: Sequence[Any]) -> tuple[Floats, Floats]:
        """The natural log probabilities of the tokens and of the durations: for each state, or for each frame."""


class Limits(NamedTuple):
    beam_nats: float
    width: int = 8  # hypotheses a frame, and tokens a hypothesis
    context_tokens: int = 3  # hypotheses merge where these, and the whole word under way, are the same
    most_dropped_tokens: int = 4
    token_bonus_nats: float = 0.5  # only in pruning


@dataclass(eq=False)
class History:
    """A token sequence. Its predictor state is computed only if a hypothesis with it survives."""

    before: History | None
    token: int
    context: Tokens = ()
    word: Tokens = ()  # the tokens of the word under way
    earlier_word: str = ""  # the one before it, in plain form
    lift_nats: float = 0.0  # for pruning: what its tokens and its finished hotwords have earned
    state: Any = None
    following: dict[int, History] = field(default_factory=dict)


class Edge(NamedTuple):
    source: Node
    token: int
    log_prob: float


@dataclass(eq=False)
class Node:
    frame: int
    symbols: int  # written in this frame so far
    history: History
    log_prob: float = -math.inf  # of all paths to it
    best_step: float = -math.inf
    greedy_count: int = 0  # how many tokens the greedy path had when this one last wrote
    edges: list[Edge] = field(default_factory=list)  # that enter it


def search(network: Transducer, frames: Sequence[Any], vocabulary: Vocabulary, limits: Limits) -> list[Node]:
    """The nodes that survived, in topological order. Those at the frame `len(frames)` are final."""
    return _Search(network, vocabulary, limits, len(frames)).run(frames)


class _Search:
    def __init__(self, network: Transducer, vocabulary: Vocabulary, limits: Limits, frame_count: int) -> None:
        self._network, self._vocabulary, self._limits, self._end = network, vocabulary, limits, frame_count
        self._greedy, self._greedy_count = Node(0, 0, History(None, vocabulary.blank), 0.0), 0
        self._waiting: dict[tuple[int, int], dict[Tokens, Node]] = defaultdict(dict, {(0, 0): {(): self._greedy}})

    def run(self, frames: Sequence[Any]) -> list[Node]:
        done: list[Node] = []
        while (place := min(self._waiting))[0] < self._end:
            floor = max(self._merit(it) for nodes in self._waiting.values() for it in nodes.values())
            floor -= self._limits.beam_nats
            if nodes := self._survivors(list(self._waiting.pop(place).values()), floor):
                self._predict([it.history for it in nodes])
                tokens, durations = self._network.join(frames[place[0]], [it.history.state for it in nodes])
                for node, *log_probs in zip(nodes, self._vocabulary.restricted(tokens), durations, strict=True):
                    self._extend(node, log_probs[0], log_probs[1], floor)
                done += nodes
        return [*done, *filter(self._keeps_up, self._waiting[place].values())]

    def _merit(self, node: Node) -> float:
        if not self._keeps_up(node):
            return -math.inf
        return node.log_prob + node.history.lift_nats + self._vocabulary.promise_nats(node.history.word)

    def _keeps_up(self, node: Node) -> bool:
        return node is self._greedy or self._greedy_count - node.greedy_count <= self._limits.most_dropped_tokens

    def _survivors(self, nodes: list[Node], floor: float) -> list[Node]:
        best = sorted(nodes, key=self._merit, reverse=True)[: self._limits.width]
        return [it for it in nodes if it is self._greedy or (it in best and self._merit(it) > floor)]

    def _predict(self, histories: list[History]) -> None:
        if new := [it for it in dict.fromkeys(histories) if it.state is None]:
            states = self._network.predict([it.before and it.before.state for it in new], [it.token for it in new])
            for history, state in zip(new, states, strict=True):
                history.state = state

    def _extend(self, node: Node, token_log_probs: Floats, duration_log_probs: Floats, floor: float) -> None:
        blank, is_greedy = self._vocabulary.blank, node is self._greedy
        merits = self._vocabulary.biased(token_log_probs, node.history.word)
        least = floor - node.log_prob - node.history.lift_nats - self._limits.token_bonus_nats
        [tokens] = (merits > least).nonzero()
        tokens = tokens[np.argsort(-merits[tokens])[: self._limits.width]]
        likeliest = int(token_log_probs.argmax()) if is_greedy else -1
        self._greedy_count += is_greedy and likeliest != blank
        for token in {*tokens.tolist(), likeliest} - {-1}:
            history = node.history if token == blank else self._after(node.history, token)
            steps = self._steps(node, token == blank, duration_log_probs)
            for rank, (place, log_prob) in enumerate(steps):
                goes_greedily = token == likeliest and rank == 0
                if goes_greedily or merits[token] + log_prob > least:
                    target = self._reach(place, history, Edge(node, token, float(token_log_probs[token]) + log_prob))
                    self._greedy = target if goes_greedily else self._greedy

    def _steps(self, node: Node, is_blank: bool, log_probs: Floats) -> list[tuple[tuple[int, int], float]]:
        """Where a step may lead, the likeliest first. A blank always moves on, and so does a frame's last symbol."""
        pairs = zip(self._network.durations, log_probs.tolist(), strict=True) if len(log_probs) else [(0, 0.0)]
        must_move, steps = is_blank or node.symbols + 1 >= self._network.most_symbols, []
        for frames, log_prob in sorted(pairs, key=lambda it: -it[1]):
            frame = min(node.frame + max(frames, must_move), self._end)
            steps.append(((frame, node.symbols + 1 if frame == node.frame else 0), log_prob))
        return steps

    def _after(self, before: History, token: int) -> History:
        if token not in before.following:
            vocabulary, lift_nats = self._vocabulary, before.lift_nats + self._limits.token_bonus_nats
            word, earlier = (*before.word, token), before.earlier_word
            if vocabulary.begins_word[token]:
                word, earlier = (token,), vocabulary.plain(before.word)
                lift_nats += vocabulary.hotword_nats(earlier)
            context = (*before.context, token)[-max(self._limits.context_tokens, len(word)) :]
            before.following[token] = History(before, token, context, word, earlier, lift_nats)
        return before.following[token]

    def _reach(self, place: tuple[int, int], history: History, edge: Edge) -> Node:
        nodes, log_prob = self._waiting[place], edge.source.log_prob + edge.log_prob
        node = nodes.get(history.context) or nodes.setdefault(history.context, Node(*place, history))
        node.edges.append(edge)
        node.log_prob = float(np.logaddexp(node.log_prob, log_prob))
        if log_prob + history.lift_nats > node.best_step:
            node.best_step, node.history = log_prob + history.lift_nats, history
        wrote = edge.source.greedy_count if edge.token == self._vocabulary.blank else self._greedy_count
        node.greedy_count = max(node.greedy_count, wrote)
        return node
