import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import lattices
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.phrases.parts import Wording
from lattice_store.search.phrases.phrase_search import PhraseSearch
from lattice_store.search.phrases.terms import LEAST_PAIR_COUNT, terms_of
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


@settings(max_examples=150)
@given(lattices(("a", "A.", "b", ","), max_states=6), st.randoms(use_true_random=False))
def test_terms_leave_out_no_word_or_likely_pair_and_equal_brute_force(lattice, random):
    trust = np.array([random.choice([1.0, 0.9, 0.4]) for _ in range(lattice.arc_count)])
    plain = forward_backward(expand(lattice, Scoring()))
    terms = terms_of(replace(plain, arc_trust=trust, arc_posterior=plain.arc_posterior * trust), Wording())
    texts = list(readings(lattice, trust))
    for phrase in "a", "b", "aa", "ab", "ba", "bb":
        counts = [(sum(text.startswith(phrase, at) for at in range(len(text))), p) for text, p in texts]
        true = sum(p for n, p in counts if n), sum(n * p for n, p in counts)
        if tuple(phrase) in terms:
            assert terms[tuple(phrase)] == pytest.approx(true)
        else:
            assert true[1] < (LEAST_PAIR_COUNT if len(phrase) > 1 else 1e-300)


@given(lattices(("a", "b", "a-b", "b-a-a", "2", "two", ","), max_states=6))
def test_terms_understate_nothing_inside_compounds_and_numbers(lattice):
    posteriors = forward_backward(expand(lattice, Scoring()))
    terms, search = terms_of(posteriors, Wording("en")), PhraseSearch(posteriors, Wording("en"))
    for phrase in (it for length in (1, 2) for it in product(["a", "b", "two"], repeat=length)):
        if match := search.find(phrase):
            bound = terms.get(phrase, (LEAST_PAIR_COUNT * (len(phrase) > 1),) * 2)
            assert match.probability <= bound[0] + 1e-9 and match.expected_count <= bound[1] + 1e-9


@given(lattices(("ab", "abc", "b", ","), max_states=6), st.randoms(use_true_random=False))
def test_a_star_and_a_choice_of_first_arcs_equal_brute_force(lattice, random):
    where = np.array([random.random() < 0.6 for _ in range(lattice.arc_count)])
    expected = np.zeros(2)
    walks = brute_force.walks(lattice, Scales())
    for walk, probability in zip(walks, brute_force.probabilities(walks, 1.0), strict=True):
        arcs = [arc for arc in walk.arcs if lattice.word_at(arc) not in (None, ",")]
        count = sum(
            where[one] and lattice.word_at(one)[0] == "a" and lattice.word_at(two) == "b" for one, two in pairwise(arcs)
        )
        expected += probability * np.array([count > 0, count])
    match = PhraseSearch(forward_backward(expand(lattice, Scoring())), Wording()).find(["a*", "b"], None, where)
    assert ((match.probability, match.expected_count) if match else (0, 0)) == pytest.approx(expected)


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
