"""Write HTK SLF: words on links, natural logs, and the scales in the header."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import arcs_of
from lattice_loaders.lattices.common.writer import Writer
from lattice_store.model.lattice import Lattice

_SPECIAL = re.compile(r"""^["']|\\""")
_BLANK_OR_CONTROL = re.compile(r"[\x00-\x20\x7f]")


def slf_lines(lattice: Lattice) -> Iterator[str]:
    scales = lattice.scales
    yield f"VERSION=1.0\nUTTERANCE={_escaped(lattice.id)}\n"
    yield f"acscale={scales.acoustic_scale!r} lmscale={scales.lm_scale!r} wdpenalty={scales.word_penalty!r}\n"
    yield f"start=0 end={lattice.state_count - 1}\nN={lattice.state_count} L={lattice.arc_count}\n"
    for state in range(lattice.state_count):
        yield f"I={state}\n" if (seconds := lattice.time_at(state)) is None else f"I={state} t={seconds!r}\n"
    arcs = arcs_of(lattice, list(map(_escaped, lattice.words)), "!NULL")
    for link, (source, target, word, acoustic, lm) in enumerate(arcs):
        yield f"J={link} S={source} E={target} W={word} a={acoustic!r} l={lm!r}\n"


def _escaped(text: str) -> str:
    return _BLANK_OR_CONTROL.sub(lambda match: f"\\{ord(match[0]):03o}", _SPECIAL.sub(r"\\\g<0>", text))


WRITER = Writer(".slf", lambda it, key, symbols: slf_lines(it.lattice))
