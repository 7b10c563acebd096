from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import lattices, make_lattice, ngram_sets, scales
from lattice_store.model.language_model import ADDED_LOG10_PROB
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.topology import arc_order
from lattice_store.search.expansion.network import expand
from lattice_store.search.hotwords import Hotwords
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

phrase_lists = st.dictionaries(
    st.lists(st.sampled_from(["a", "a", "b", "oov"]), min_size=1, max_size=4).map(tuple),
    st.sampled_from([1.0, 1.0, 2.5, -1.0]),
    min_size=1,
    max_size=6,
)


def earned(phrases, words):
    return sum(
        factor * len("".join(phrase))
        for phrase, factor in phrases.items()
        for at in range(len(words))
        if words[at : at + len(phrase)] == phrase
    )


@settings(max_examples=250)
@given(lattices(("a", "a", "b", "c", "oov")), phrase_lists, st.none() | ngram_sets(3), scales)
def test_a_search_with_hotwords_equals_brute_force(lattice, phrases, ngram_set, scales):
    hotwords, model, lift = Hotwords(phrases.items()), None, 0.0
    if ngram_set:
        model = replace(model_from_ngrams(*ngram_set), added_words=hotwords)
        if any("oov" in phrase and factor > 0 for phrase, factor in phrases.items()):
            lift = np.log(10) * max(0, ADDED_LOG10_PROB - ngram_set[0].get(("<unk>",), [-100])[0])
    walks = [
        it._replace(score=it.score + 0.7 * earned(phrases, it.words) + scales.lm_scale * lift * it.words.count("oov"))
        for it in brute_force.walks(lattice, scales, ngram_set)
    ]
    marked, scoring = hotwords.marked(lattice), Scoring(scales, model, weights={"hotwords": 0.7})

    paths = best_paths(marked, scoring, 10_000)

    assert {it.words: it.score for it in paths} == pytest.approx(brute_force.best_scores(walks), abs=1e-6)
    assert all(it.scores["hotwords"] == hotwords.score(it.words) == earned(phrases, it.words) for it in paths)
    assert best_paths(marked, scoring) == paths[:1]
    total = np.logaddexp.reduce([it.score / (scales.lm_scale or 1) for it in walks])
    assert forward_backward(expand(marked, scoring)).log_total == pytest.approx(total, abs=1e-6)
    order = arc_order(marked.source, marked.word, marked.target, marked.acoustic, marked.lm)
    assert order.tolist() == list(range(marked.arc_count))


def test_a_word_earns_by_its_length_in_any_case_and_script():
    hotwords = Hotwords([(["O\u2019Neil"], 1), (["Aconcagua,", "Peak"], 1), (["\u6771\u4eac"], 1)])
    assert hotwords.score(["O'NEIL"]) == hotwords.score(["\u6771\u4eac"]) == 6
    assert hotwords.score(["aconcagua", "peak."]) == 8 + 4
    assert hotwords.score(["aconcagua", "high", "peak"]) == 0


def test_only_states_where_a_phrase_can_go_on_are_copied():
    arcs = [(0, 1, "new", 0, 0), (0, 1, "knew", 0, 0), (1, 2, "work", 0, 0), (1, 2, "new", 0, 0), (2, 3, "york", 0, 0)]
    marked = Hotwords([(["new", "york"], 1), (["work"], 1)]).marked(make_lattice(arcs))
    assert marked.state_number.tolist() == [0, 1, 2, 2, 3]


def test_room_for_phrases_grows_up_to_the_limit():
    lattice = make_lattice([(at, at + 1, word, 0.0, 0.0) for at in range(30) for word in "abcde"])
    hotwords = Hotwords((phrase, 1 + (phrase == tuple("ccccc"))) for phrase in product("abcde", repeat=5))
    assert best_paths(hotwords.marked(lattice), Scoring(weights={"hotwords": 1}))[0].words == ("c",) * 30
    with pytest.raises(InputError, match="limit of 1 MB to follow the phrases"):
        hotwords.marked(lattice, max_memory_mb=1)
