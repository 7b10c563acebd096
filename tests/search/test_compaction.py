"""Compaction against enumeration, and against the speech lattices' independent answers."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.brute_force import arc_sequences
from helpers.samples import slf
from helpers.strategies import make_lattice
from lattice_store.search.compaction import compact
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring


@st.composite
def layered_lattices(draw):
    """Layers of states with one time, and few kinds of arc, so that many states are alike."""
    layers, count = [[0]], 1
    for width in [*draw(st.lists(st.integers(1, 3), min_size=1, max_size=4)), 1]:
        layers.append(list(range(count, count := count + width)))
    kind = st.tuples(st.sampled_from(["a", "a", "b", None, None]), st.sampled_from([0, 0, 0, -1]), st.just(0))
    arcs = []
    for before, after in pairwise(layers):
        pairs = {(draw(st.sampled_from(before)), it) for it in after} | {(it, after[-1]) for it in before}
        arcs += [(*pair, *draw(kind)) for pair in [*sorted(pairs), *draw(st.lists(st.just(min(pairs)), max_size=1))]]
    seconds = np.cumsum(draw(st.lists(st.integers(0, 1), min_size=len(layers), max_size=len(layers))))
    times = np.repeat(seconds if draw(st.booleans()) else seconds * np.nan, list(map(len, layers)))
    rarely = st.lists(st.sampled_from([None] * 9 + [1]), min_size=len(arcs), max_size=len(arcs))
    votes = [it or 0 for it in draw(rarely)]
    return make_lattice(arcs, times=times, scores={"votes": votes}, annotations={"speaker": draw(rarely)})


def paths_in(lattice):
    """How often each path occurs, as all that it says and when."""
    speakers = lattice.annotations.get("speaker", [None] * lattice.arc_count)
    steps = [
        (
            (lattice.word_at(arc), lattice.acoustic[arc], lattice.scores["votes"][arc], speakers[arc]),
            (lattice.time_at(lattice.source[arc]), lattice.time_at(lattice.target[arc])),
        )
        for arc in range(lattice.arc_count)
    ]
    return Counter(
        tuple(steps[arc] for arc in arcs if any(steps[arc][0]) or len(set(steps[arc][1])) > 1)
        for arcs in arc_sequences(lattice)
    )


@settings(max_examples=300)
@given(layered_lattices())
def test_every_path_stays_as_often_as_it_was(lattice):
    smaller = compact(lattice)
    assert paths_in(smaller) == paths_in(lattice)
    assert smaller.arc_count <= lattice.arc_count
    assert compact(smaller) is smaller


def test_shared_beginnings_shared_ends_and_empty_arcs_go():
    arcs = [(0, 1, "the", -1, 0), (0, 2, "the", -1, 0), (1, 3, "boat", -2, 0), (2, 4, "goat", -3, 0)]
    arcs += [(3, 5, "sails", -1, 0), (4, 6, "sails", -1, 0), (5, 7, None, 0, 0), (6, 7, None, 0, 0)]
    smaller = compact(make_lattice(arcs, times=[0, 1, 1, 2, 2, 3, 3, 3]))
    assert list(map(smaller.word_at, range(smaller.arc_count))) == ["the", "boat", "goat", "sails"]
    assert compact(make_lattice(arcs, times=[0, 1, 1.1, 2, 2.1, 3, 3.1, 4])).arc_count == 8


def test_without_times_words_keep_their_places_and_so_their_confidences():
    arcs = [(0, 1, "a", 0, 0), (1, 2, "b", 0, 0), (2, 4, "c", 0, 0), (0, 3, "x", -1, 0), (3, 4, "c", 0, 0)]
    lattice = make_lattice([*arcs, (1, 4, "c", -2, 0)], times=[np.nan] * 5)

    def confidences(it):
        expansion = expand(it, Scoring())
        paths = with_confidences(paths_of(expansion, 5), forward_backward(expansion))
        return [token.confidence for path in paths for token in path.tokens]

    assert confidences(compact(lattice)) == pytest.approx(confidences(lattice))


def test_load_and_export_compact_only_when_asked(cli, database, tmp_path):
    arcs = [(0, 1, "the", -1), (0, 2, "the", -1), (1, 3, "boat", -2), (2, 3, "goat", -3)]
    (file := tmp_path / "u.slf").write_text(slf(arcs).replace("t=1.0", "t=0.5"))
    assert [cli.rows("load", file, "--corpus", it[0], *it[1:])[0]["arcs"] for it in (["a"], ["b", "--compact"])] == [
        4,
        3,
    ]
    assert cli.rows("decode", "--corpus", "a", "--nbest", 5) == cli.rows("decode", "--corpus", "b", "--nbest", 5)
    assert cli.rows("export", "--corpus", "a", "--compact", "--to", "kaldi", "-o", tmp_path / "out")[0]["arcs"] == 3
    assert "only to prune" in cli("load", file, "--corpus", "c", "--compact", "--lm-scale", 2, status=1).err
