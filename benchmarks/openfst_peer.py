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
    """From what `kenlm_script.read_lattice` gives. An arc has the word of its target, which gives the same paths as
    that of its source; `rmepsilon` then leaves a sixth as many arcs."""
    nodes, start = lattice
    states = {node: state for state, (node, _, _) in enumerate(nodes)} | {"last": len(nodes)}
    labels = {node: symbols[word] for node, word, _ in nodes if word is not None}
    acceptor = fst.VectorFst()
    acceptor.add_states(len(states))
    acceptor.set_start(states[start])
    acceptor.set_final(states["last"])
    for node, _, links in nodes:
        for target, acoustic in links:
            label = labels.get(target, 0)
            cost = -acoustic - (word_penalty if label else 0.0)
            acceptor.add_arc(states[node], fst.Arc(label, label, cost, states[target]))
    return acceptor


def without_epsilons(acceptor):
    return acceptor.copy().rmepsilon().arcsort("olabel")


def best_path(acceptor, model, spellings):
    """(score, text)."""
    path = fst.shortestpath(fst.compose(acceptor, model, connect=False)).topsort()
    arcs = [arc for state in path.states() for arc in path.arcs(state)]
    cost = math.fsum(float(arc.weight) for arc in arcs) + float(path.final(path.num_states() - 1))
    return -cost, " ".join(spellings[arc.olabel] for arc in arcs if arc.olabel)
