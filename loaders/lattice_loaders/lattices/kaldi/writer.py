"""Write a record of a Kaldi text archive: a CompactLattice with unscaled costs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lattice_loaders.lattices.common.arcs import DEFAULT_FRAME_SHIFT_SECONDS, arcs_of
from lattice_loaders.lattices.common.symbols import SymbolWriter
from lattice_loaders.lattices.common.writer import Writer, check_bare_words
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import Scales

_MAX_FRAMES = 10**6  # so that an arc's line stays well within the limit for reading it


def kaldi_lines(lattice: Lattice, key: str, symbols: SymbolWriter) -> Iterator[str]:
    """Kaldi's only record of time is the number of transition ids, so each frame gets the stand-in id 1.

    An archive has no room for scales or for the length of a frame, so its symbol table gets those of the first lattice.
    """
    facts = symbols.facts
    if not facts:
        facts |= vars(lattice.scales) | {
            "frame_shift": lattice.origin.frame_shift_seconds or DEFAULT_FRAME_SHIFT_SECONDS
        }
    if lattice.origin.acoustic_holds_lm:
        facts["holds_lm"] = 1
    lattice = _with_scales(lattice, Scales(*(facts[it] for it in vars(lattice.scales))))
    frames = _frames_before(lattice, facts["frame_shift"])
    first = int(frames[0] > 0)  # silence before the start needs an arc, and a state to leave
    yield f"{key} \n"
    if first:
        yield f"0\t1\t0\t0,0,{_ids(frames[0])}\n"
    labels = [str(symbols.number(word)) for word in lattice.words]
    for source, target, label, acoustic, lm in arcs_of(lattice, labels, "0"):
        weight = f"{0.0 - lm!r},{0.0 - acoustic!r},{_ids(frames[target] - frames[source])}"
        yield f"{source + first}\t{target + first}\t{label}\t{weight}\n"
    yield f"{lattice.state_count - 1 + first}\t0,0,\n\n"


def _with_scales(lattice: Lattice, scales: Scales) -> Lattice:
    """Every path keeps its score."""
    if (own := lattice.scales) == scales:
        return lattice
    more = (own.lm_scale - scales.lm_scale) * lattice.lm + (own.word_penalty - scales.word_penalty) * (
        lattice.word >= 0
    )
    return replace(lattice, acoustic=(own.acoustic_scale * lattice.acoustic + more) / (scales.acoustic_scale or 1.0))


def _losses(lattice: Lattice) -> Iterator[str]:
    if (lattice.time_seconds > 0).any() and not any(_frames_before(lattice, DEFAULT_FRAME_SHIFT_SECONDS)):
        yield "times that frames cannot hold, such as a backward arc, so none are written; slf keeps them"


def _ids(frames: int) -> str:
    return ("1_" * frames)[:-1]


def _frames_before(lattice: Lattice, frame_seconds: float) -> list[int]:
    """For each state; all 0 if a time is unknown or an arc runs backwards."""
    with np.errstate(over="ignore"):
        frames = np.rint(lattice.time_seconds / frame_seconds)
    if not ((frames >= 0) & (frames <= _MAX_FRAMES)).all() or (frames[lattice.target] < frames[lattice.source]).any():
        return [0] * lattice.state_count
    return list(map(int, frames.tolist()))


WRITER = Writer(
    ".txt",
    lambda it, key, symbols: kaldi_lines(it.lattice, key, symbols),
    check_bare_words,
    _losses,
    is_archive=True,
    has_symbols=True,
    has_bare_ids=True,
)
