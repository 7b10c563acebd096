import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import lattices, make_lattice, ngram_sets, scales
from lattice_store.model.graphs import from_networkx, to_networkx
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph, subtract_model
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.paths.graph_search import best_graph_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

ALL = 10_000


def close(value):
    return pytest.approx(value, abs=1e-6)


@settings(max_examples=300)
@given(lattices(), st.none() | ngram_sets() | ngram_sets(), scales, st.booleans(), st.sampled_from([1, 2, 5, 50]))
def test_both_engines_equal_brute_force(lattice, ngram_set, scales, full_history, count):
    scoring = Scoring(scales, ngram_set and model_from_ngrams(*ngram_set), full_history=full_history)
    walks = brute_force.walks(lattice, scales, ngram_set)
    expected = brute_force.best_scores(walks)

    paths = best_paths(lattice, scoring, count)

    assert [path.score for path in paths] == close(sorted(expected.values(), reverse=True)[:count])
    assert len({path.words for path in paths}) == len(paths)
    for path in paths:
        assert path.score == close(expected[path.words])
        assert any(
            (walk.words, walk.acoustic, walk.lm) == (path.words, close(path.acoustic), close(path.lm)) for walk in walks
        )
    assert paths == sorted(paths, key=lambda path: (-path.score, path.words))
    assert paths == best_paths(lattice, scoring, ALL)[:count]
    assert best_graph_paths(to_networkx(lattice), scoring, count) == paths


@pytest.mark.parametrize("seed", range(8))
def test_dropping_histories_never_changes_the_best_path(seed):
    """Lattices too big to list, whose scores lie as far apart as the bounds do. The whole expansion drops nothing."""
    rng = random.Random(seed)

    def value(low, high):
        return rng.randint(low, high) if seed % 2 else rng.uniform(low, high)  # whole numbers make ties

    for _ in range(150):
        words, order = ["<s>", "</s>", *"abcde"[: rng.randint(2, 5)]], rng.randint(1, 5)
        listed = [(word,) for word in rng.sample(words, len(words) - rng.randint(0, 1))]
        listed += [tuple(rng.choices(words, k=rng.randint(1, order))) for _ in range(rng.choice([4, 20, 150]))]
        model = model_from_ngrams({it: (value(-3, 0), rng.choice([0, value(-2, 1)])) for it in listed}, order)
        ends = [(at, min(at + hop, 15)) for at in range(15) for hop in [1, *rng.choices([1, 2, 3], k=3)]]
        lattice = make_lattice([(*it, rng.choice([None, *words[2:]]), value(-9, 0), value(-1, 0)) for it in ends])
        scales = Scales(1, rng.choice([-1, 0, 0.3, 1, 1, 4]), value(-1, 6))
        scoring = Scoring(scales, model.limited_to(rng.randint(1, 6)), add_to_lattice_lm=rng.random() < 0.3)

        assert best_paths(lattice, scoring) == paths_of(expand(lattice, scoring))


@pytest.mark.parametrize("seed", range(4))
def test_states_that_are_entered_alike_keep_their_own_best_paths(seed):
    """As in PocketSphinx's lattices: a word on each state, and the states of one time share their predecessors."""
    rng = random.Random(seed)
    words = [*"abcd", "unlisted"]
    for _ in range(150):
        listed = [tuple(rng.choices(["<s>", "</s>", *words[:-1]], k=rng.randint(1, 3))) for _ in range(40)]
        model = model_from_ngrams({it: (rng.choice([-20, -2, -1, 0]), rng.choice([0, -1, 12])) for it in listed}, 3)
        layers = [[0], *(range(at, at + rng.randint(1, 4)) for at in range(1, 25, 4)), [25]]
        arcs = []
        for sources, targets in itertools.pairwise(layers):
            for source in sources:
                word, acoustic = rng.choice([None, None, *words]), rng.randint(-9, 0)
                arcs += [(source, it, word, acoustic - (rng.random() < 0.1), 0.0) for it in targets]
        lattice = make_lattice(arcs)
        scoring = Scoring(Scales(1, rng.choice([0, 1, 4]), 0), model.with_unknown_penalty(rng.choice([None, 1.0])))

        assert best_paths(lattice, scoring) == paths_of(expand(lattice, scoring))


def test_the_best_path_search_grows_up_to_the_memory_limit_and_is_refused_past_it():
    words = [f"w{word:02}" for word in range(12)]
    model = model_from_ngrams(dict.fromkeys([*zip(words), *itertools.product(words, repeat=4)], (-1.0, -0.5)), order=5)
    assert best_paths(sausage(8, 12), Scoring(model=model, max_memory_mb=100))[0].words == ("w00",) * 8
    with pytest.raises(InputError, match=r"limit of 1 MB: its expansion had [\d,]+ vertices after"):
        best_paths(sausage(8, 12), Scoring(model=model, max_memory_mb=1))


@settings(max_examples=200)
@given(lattices(), ngram_sets(), scales, st.booleans(), st.sampled_from([0, 1, 6, 12, 25]))
def test_a_cut_down_expansion_misses_no_path_inside_its_beam(lattice, ngram_set, scales, full_history, max_edges):
    scoring = Scoring(scales, model_from_ngrams(*ngram_set), full_history=full_history)
    expansion = expand(lattice, scoring)
    expected = best_paths(lattice, scoring, ALL)

    annotated = annotated_graph(expansion, max_edges)

    paths = best_paths(annotated.graph, Scoring(scales), ALL)
    assert paths[0] == expected[0]
    whole_count = annotated_graph(expansion).graph.arc_count
    assert (annotated.beam_nats is None) == (max_edges == 0 or whole_count <= max_edges)
    if annotated.beam_nats is not None:
        assert annotated.graph.arc_count <= max_edges or len(list(brute_force.arc_sequences(annotated.graph))) == 1
    inside = [path for path in paths if annotated.holds_all_paths_above(path.score)]
    assert inside == expected[: len(inside)]
    if annotated.beam_nats != 0:
        assert inside == [path for path in expected if annotated.holds_all_paths_above(path.score)]
    assert best_graph_paths(to_networkx(annotated.graph, annotated.histories), Scoring(scales), 3) == paths[:3]


@given(lattices(), ngram_sets())
def test_full_histories_are_the_last_words_of_every_partial_path(lattice, ngram_set):
    keep = ngram_set[1] - 1
    expected = set()
    for arcs in brute_force.arc_sequences(lattice):
        words = ["<s>"]
        expected.add((0, " ".join(words[:keep])))
        for arc in arcs:
            words += filter(None, [lattice.word_at(arc)])
            expected.add((lattice.target[arc], " ".join(words[-keep:] if keep else [])))

    annotated = annotated_graph(expand(lattice, Scoring(model=model_from_ngrams(*ngram_set), full_history=True)))

    vertices = list(zip(annotated.graph.state_number.tolist(), annotated.histories, strict=True))
    assert sorted(vertices[:-1]) == sorted(expected)
    assert vertices[-1] == (lattice.state_count - 1, "</s>")


@given(lattices(), ngram_sets(3), ngram_sets(3))
def test_an_old_model_is_taken_out_and_a_new_one_put_in(lattice, old, new):
    expected = brute_force.best_scores(
        walk._replace(score=own.score - before.lm + walk.lm)
        for own, before, walk in zip(
            *(brute_force.walks(lattice, Scales(), it) for it in (None, old, new)), strict=True
        )
    )
    rest = subtract_model(lattice, model_from_ngrams(*old), 100)

    paths = best_paths(rest, Scoring(model=model_from_ngrams(*new), add_to_lattice_lm=True), ALL)

    assert {path.words: path.score for path in paths} == close(expected)


@given(lattices(), ngram_sets(), st.integers(1, 4))
def test_a_lower_order_ignores_longer_ngrams(lattice, ngram_set, order):
    ngrams, full_order = ngram_set
    paths = best_paths(lattice, Scoring(model=model_from_ngrams(*ngram_set).limited_to(order)), ALL)
    expected = brute_force.best_scores(brute_force.walks(lattice, Scales(), (ngrams, min(order, full_order))))
    assert {path.words: path.score for path in paths} == close(expected)


@given(lattices(), ngram_sets(), st.sampled_from([0.0, 2.0]))
def test_a_beam_gives_real_paths_and_says_that_they_are_not_exact(lattice, ngram_set, beam):
    walks = brute_force.walks(lattice, Scales(), ngram_set)
    paths = best_paths(lattice, Scoring(model=model_from_ngrams(*ngram_set), beam_nats=beam), 3)
    assert paths
    for path in paths:
        assert not path.exact
        assert any(walk.words == path.words and walk.score == close(path.score) for walk in walks)


@given(lattices())
def test_a_lattice_survives_networkx(lattice):
    assert from_networkx(to_networkx(lattice)).digest == lattice.digest


def sausage(length, width):
    return make_lattice([(at, at + 1, f"w{word:02}", -0.1, 0.0) for at in range(length) for word in range(width)])


def test_countless_equal_paths_come_in_dictionary_order():
    paths = best_paths(sausage(200, 10), Scoring(), 3)
    assert [path.words for path in paths] == [("w00",) * 199 + (last,) for last in ("w00", "w01", "w02")]


@given(st.lists(st.lists(st.sampled_from("ab"), min_size=20, max_size=22).map(tuple), min_size=2, max_size=6))
def test_long_equal_paths_come_in_dictionary_order(texts):
    arcs = []
    for text in texts:
        states = [0, *range(len(arcs) + 1, len(arcs) + len(text)), 1000]
        arcs += [(*ends, word, 0.0, 0.0) for ends, word in zip(itertools.pairwise(states), text, strict=True)]
    assert [path.words for path in best_paths(make_lattice(arcs), Scoring(), ALL)] == sorted(set(texts))


def test_huge_scores_still_give_the_best_path():
    lattice = make_lattice([(0, 1, "a", -1e30, 0), (0, 1, "b", -3e30, 0), (1, 2, "c", -0.1, 0), (2, 3, "d", -7e22, 0)])
    assert [path.text for path in best_paths(lattice, Scoring(), 5)] == ["a c d", "b c d"]
    assert annotated_graph(expand(lattice, Scoring()), 2).graph.arc_count == 4


def test_an_expansion_grows_up_to_the_memory_limit_and_is_refused_past_it():
    model = model_from_ngrams({(f"w{word:02}",): (-1.0, 0.0) for word in range(12)}, order=5)
    lattice = sausage(8, 12)
    assert best_paths(lattice, Scoring(model=model, full_history=True, max_memory_mb=100), 2)[0].words == ("w00",) * 8
    with pytest.raises(InputError, match=r"limit of 5 MB: its expansion had [\d,]+ vertices .* raise --max-memory"):
        best_paths(lattice, Scoring(model=model, full_history=True, max_memory_mb=5), 2)
    with pytest.raises(InputError, match="networkx engine held"):
        best_graph_paths(to_networkx(lattice), Scoring(model=model, full_history=True, max_memory_mb=1))
