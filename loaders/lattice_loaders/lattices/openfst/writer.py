"""Write OpenFst text, as `fstcompile` takes it with the symbol table for both sides."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import arcs_of
from lattice_loaders.lattices.common.symbols import SymbolWriter, is_id
from lattice_loaders.lattices.common.writer import Writer, check_bare_words
from lattice_store.model.lattice import Lattice

_EPSILON = "<eps>"


def openfst_lines(lattice: Lattice, symbols: SymbolWriter) -> Iterator[str]:
    """An arc has one tropical cost: minus its score under the lattice's scales."""
    scales, final = lattice.scales, lattice.state_count - 1
    if lattice.has_lm_scores or lattice.origin.acoustic_holds_lm:
        symbols.facts["holds_lm"] = 1
    for word in lattice.words:
        symbols.number(word)
    for source, target, label, acoustic, lm in arcs_of(lattice, lattice.words, _EPSILON):
        score = scales.acoustic_scale * acoustic + scales.lm_scale * lm + scales.word_penalty * (label != _EPSILON)
        yield f"{source}\t{target}\t{label}\t{label}\t{0.0 - score!r}\n"
    if all(map(is_id, lattice.words)):  # shows that labels such as 0 and 7 are words, not ids
        yield f"{final}\t{final + 1}\t{_EPSILON}\t{_EPSILON}\t0.0\n"
        final += 1
    yield f"{final}\n"


WRITER = Writer(
    ".fst.txt",
    lambda it, key, symbols: openfst_lines(it.lattice, symbols),
    check_bare_words,
    holds_many=False,
    has_symbols=True,
)
