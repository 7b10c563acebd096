import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import lattices
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.phrases import phrase_search
from lattice_store.search.phrases.parts import Wording
from lattice_store.search.phrases.phrase_search import PhraseSearch
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring


def readings(lattice, trust):
    """Each path, with each of its words either taken at its word or not, and the probability of that."""
    walks = brute_force.walks(lattice, Scales())
    for walk, probability in zip(walks, brute_force.probabilities(walks, 1.0), strict=True):
        arcs = [arc for arc in walk.arcs if lattice.word_at(arc) not in (None, ",")]
        for choice in product(*([(lattice.word_at(arc), trust[arc]), ("other", 1 - trust[arc])] for arc in arcs)):
            yield "".join(word.lower().rstrip(".") for word, _ in choice), probability * math.prod(p for _, p in choice)


@settings(max_examples=150)
@given(lattices(("a", "A.", "b", ","), max_states=6), st.randoms(use_true_random=False))
def test_phrases_of_any_case_under_calibration_equal_brute_force(lattice, random):
    trust = np.array([random.choice([1.0, 0.9, 0.4]) for _ in range(lattice.arc_count)])
    search = PhraseSearch(replace(forward_backward(expand(lattice, Scoring())), arc_trust=trust), Wording())
    texts = list(readings(lattice, trust))
    for phrase in "a", "b", "aa", "ab", "ba", "aab", "aba", "aaa":
        counts = [(sum(text.startswith(phrase, at) for at in range(len(text))), p) for text, p in texts]
        match = search.find(list(phrase.upper()))
        found = (match.probability, match.expected_count) if match else (0, 0)
        assert found == pytest.approx((sum(p for n, p in counts if n), sum(n * p for n, p in counts)), rel=1e-6)


@pytest.mark.parametrize("most_edges", [10**6, 0], ids=["probabilities", "bounds"])
@given(lattice=lattices(("a", "A.", "b", ","), max_states=6), least=st.sampled_from([0.01, 0.25, 0.5]))
def test_odds_leave_out_no_likely_word_or_pair_and_understate_none(most_edges, lattice, least):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(phrase_search, "_MOST_MATCHED_EDGES", most_edges)
        odds = PhraseSearch(forward_backward(expand(lattice, Scoring())), Wording()).odds(least, least)
    stored = {"".join(words): np.array(numbers) for words, *numbers in odds}
    texts = list(readings(lattice, np.ones(lattice.arc_count)))
    for phrase in "a", "b", "aa", "ab", "ba", "bb":
        counts = [(sum(text.startswith(phrase, at) for at in range(len(text))), p) for text, p in texts]
        true = np.array([sum(p for n, p in counts if n), sum(n * p for n, p in counts)])
        if phrase not in stored:
            assert round(true[1], 9) < least
        else:
            assert stored[phrase] == pytest.approx(true) if most_edges else (stored[phrase] > true - 1e-8).all()


SPLIT = {"a": "a", "b": "b", "a-b": "a b", "B\u2014a-a": "b a a", "2": "2", "two": "2", ",": ""}


@settings(max_examples=150)
@given(st.lists(lattices(tuple(SPLIT), max_states=4), min_size=1, max_size=2))
def test_compounds_numbers_and_the_next_line_equal_brute_force(lines):
    wording = Wording("en", is_line=len(lines) > 1)
    searches = [None]
    for line in reversed(lines):
        searches.append(PhraseSearch(forward_backward(expand(line, Scoring())), wording, lambda it=searches[-1]: it))
    texts = [
        [
            ("".join(SPLIT[it] for it in walk.words).replace(" ", ""), p)
            for walk, p in zip(walks, probabilities, strict=True)
        ]
        for walks in (brute_force.walks(line, Scales()) for line in lines)
        for probabilities in [brute_force.probabilities(walks, 1.0)]
    ]
    pairs = [(own, own + more, p * q) for own, p in texts[0] for more, q in (texts[1:] or [[("", 1)]])[0]]
    for phrase in "a", "2", "ab", "aa", "ba2", "aba", "aab":
        counts = [(sum(text.startswith(phrase, at) for at in range(len(own))), p) for own, text, p in pairs]
        match = searches[-1].find(list(phrase))
        found = (match.probability, match.expected_count) if match else (0, 0)
        assert found == pytest.approx((sum(p for n, p in counts if n), sum(n * p for n, p in counts)), rel=1e-6)
