"""Write SLF that HTK and SRILM read: words on links, natural logs, and the scales in the header."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from lattice_loaders.lattices.common.arcs import arcs_of
from lattice_loaders.lattices.common.writer import Writer, too_long
from lattice_loaders.lattices.slf.sublattices import JOINS_COMMENT
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.support.compiled import Longs

_SPECIAL = re.compile(r"""^["']|\\""")
_BLANK_OR_CONTROL = re.compile(r"[\x00-\x20][0-7]*")  # SRILM would take the digits for part of the escape
_MAX_HTK_BYTES = 131  # of a field's value


def slf_lines(lattice: Lattice) -> Iterator[str]:
    state_of, node_of, entered = _nodes(lattice)
    joins = np.flatnonzero(np.arange(len(state_of)) != node_of[state_of]).tolist()
    scales = lattice.scales
    yield f"VERSION=1.0\nUTTERANCE={_escaped(lattice.id)}\n"
    if joins:
        yield JOINS_COMMENT.format(lattice.arc_count) + "\n"
    yield f"acscale={scales.acoustic_scale!r} lmscale={scales.lm_scale!r} wdpenalty={scales.word_penalty!r}\n"
    yield f"start=0 end={len(state_of) - 1}\nN={len(state_of)} L={lattice.arc_count + len(joins)}\n"
    for node, state in enumerate(state_of.tolist()):
        yield f"I={node}\n" if (seconds := lattice.time_at(state)) is None else f"I={node} t={seconds!r}\n"
    arcs, left = arcs_of(lattice, list(map(_escaped, lattice.words)), "!NULL"), node_of.tolist()
    for link, ((source, _, word, acoustic, lm), end) in enumerate(zip(arcs, entered.data, strict=True)):
        yield f"J={link} S={left[source]} E={end} W={word} a={acoustic!r} l={lm!r}\n"
    for link, node in enumerate(joins, lattice.arc_count):
        yield f"J={link} S={node} E={left[state_of[node]]} W=!NULL a=0.0 l=0.0\n"


def _nodes(lattice: Lattice) -> tuple[Longs, Longs, Longs]:
    """The state of each node, the node from which each state's arcs leave, and the node that each arc enters.

    HTK wants one word on all the links into a node. Where several enter a state, each gets a node of its own, which a
    wordless link joins to the state's last. HTK also wants a link in every lattice, so a lone state is split too.
    """
    if not lattice.arc_count:
        return np.zeros(2, np.int64), np.ones(1, np.int64), np.empty(0, np.int64)
    width = len(lattice.words) + 1
    keys = lattice.target.astype(np.int64) * width + np.where(lattice.word == PAUSE, width - 1, lattice.word)
    distinct = np.unique(keys)
    is_mixed_or_start = np.bincount(distinct // width, minlength=lattice.state_count) != 1
    nodes = np.union1d(distinct, np.flatnonzero(is_mixed_or_start) * width + width - 1)
    state_of = nodes // width
    node_of = np.searchsorted(state_of, np.arange(lattice.state_count), side="right") - 1
    return state_of, node_of, np.searchsorted(nodes, keys)


def _escaped(text: str) -> str:
    marked = _SPECIAL.sub(r"\\\g<0>", text)
    return _BLANK_OR_CONTROL.sub(lambda match: "".join(f"\\{ord(it):03o}" for it in match[0]), marked)


def _losses(lattice: Lattice) -> Iterator[str]:
    yield from too_long(lattice, _MAX_HTK_BYTES, "HTK")
    if any(_escaped(word) != word for word in lattice.words):
        yield "words that need HTK's escapes, such as \\'em; SRILM reads those only with -htk-quotes"


WRITER = Writer(
    ".slf", lambda it, key, symbols: slf_lines(it.lattice), losses=_losses, readers_of_one="HTK and SRILM read"
)
