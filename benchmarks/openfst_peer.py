"""Rescoring as OpenFst does it: compose with the model's acceptor, then take the shortest path."""

import math
import subprocess
import sys

import pywrapfst as fst

_CONVERT = """
import kaldilm, sys
kaldilm.arpa2fst(sys.argv[1], sys.argv[2], disambig_symbol="#0", read_symbol_table=sys.argv[3])
"""


def model_acceptor(arpa, words, folder, lm_scale):
    """G from kaldilm, scaled, with its back-off arcs as epsilons, sorted, and frozen; and its symbols."""
    binary, table = folder / "G.fst", folder / "words.txt"
    symbols = {word: label for label, word in enumerate(["<eps>", *words, "#0"])}
    table.write_text("".join(f"{word} {label}\n" for word, label in symbols.items()), encoding="utf-8")
    subprocess.run([sys.executable, "-c", _CONVERT, arpa, binary, table], check=True, capture_output=True)
    model = fst.arcmap(fst.Fst.read(str(binary)), map_type="power", power=lm_scale)
    return fst.convert(model.project("output").arcsort("ilabel"), "const"), symbols


def lattice_acceptor(lattice, symbols, word_penalty):
    acceptor = fst.VectorFst()
    acceptor.add_states(lattice.state_count)
    acceptor.set_start(0)
    acceptor.set_final(lattice.state_count - 1)
    for arc in range(lattice.arc_count):
        word = lattice.word_at(arc)
        label, penalty = (0, 0.0) if word is None else (symbols[word], word_penalty)
        cost = -(float(lattice.acoustic[arc]) + penalty)
        acceptor.add_arc(int(lattice.source[arc]), fst.Arc(label, label, cost, int(lattice.target[arc])))
    return acceptor


def without_epsilons(acceptor):
    return acceptor.copy().rmepsilon().arcsort("olabel")


def best_path(acceptor, model, spellings):
    """(score, text)."""
    path = fst.shortestpath(fst.compose(acceptor, model, connect=False)).topsort()
    arcs = [arc for state in path.states() for arc in path.arcs(state)]
    cost = math.fsum(float(arc.weight) for arc in arcs) + float(path.final(path.num_states() - 1))
    return -cost, " ".join(spellings[arc.olabel] for arc in arcs if arc.olabel)
