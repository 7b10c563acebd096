"""A context-free grammar with tags, as a recursive transition network."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

END = 0  # the node at which every rule ends


@dataclass(frozen=True)
class Word:
    text: str


@dataclass(frozen=True)
class Reference:
    rule: str


@dataclass(frozen=True)
class Series:
    """Its parts in turn. With none, it matches without reading a word."""

    parts: tuple[Expression, ...]


@dataclass(frozen=True)
class Choice:
    """One of its parts. With none, it never matches."""

    parts: tuple[Expression, ...]


@dataclass(frozen=True)
class Repeat:
    """Once or more."""

    part: Expression


@dataclass(frozen=True)
class Tag:
    """Reads no word, and adds its text to the meaning."""

    text: str


Expression: TypeAlias = Word | Reference | Series | Choice | Repeat | Tag


class Call(NamedTuple):
    start: int  # the first node of the rule that is called
    back: int  # where to go on after it


@dataclass
class Node:
    words: dict[str, list[int]] = field(default_factory=dict)
    calls: list[Call] = field(default_factory=list)
    jumps: list[int] = field(default_factory=list)  # read nothing
    tag: str | None = None  # added on passing through


@dataclass(frozen=True, eq=False)
class Grammar:
    nodes: list[Node]
    categories: dict[str, int]  # the first node of each public rule
    digest: str  # SHA-256 of the rules, however the file was laid out


def build_grammar(rules: Mapping[str, Expression], public: Iterable[str]) -> Grammar:
    """Every reference must name one of `rules`."""
    nodes = [Node()]

    def new_node(tag: str | None = None) -> int:
        nodes.append(Node(tag=tag))
        return len(nodes) - 1

    def connect(expression: Expression, source: int, target: int) -> None:
        match expression:
            case Word(text):
                nodes[source].words.setdefault(text, []).append(target)
            case Reference(rule):
                nodes[source].calls.append(Call(starts[rule], target))
            case Series(()):
                nodes[source].jumps.append(target)
            case Series(parts):
                joints = [source, *(new_node() for _ in parts[1:]), target]
                for part, before, after in zip(parts, joints, joints[1:], strict=False):
                    connect(part, before, after)
            case Choice(parts):
                for part in parts:
                    connect(part, source, target)
            case Repeat(part):
                first, last = new_node(), new_node()
                nodes[source].jumps.append(first)
                nodes[last].jumps += first, target
                connect(part, first, last)
            case Tag(text):
                middle = new_node(text)
                nodes[source].jumps.append(middle)
                nodes[middle].jumps.append(target)

    starts = {name: new_node() for name in rules}
    for name, expression in rules.items():
        connect(expression, starts[name], END)
    categories = {name: starts[name] for name in sorted(public)}
    return Grammar(nodes, categories, hashlib.sha256(repr([rules, categories]).encode()).hexdigest())
