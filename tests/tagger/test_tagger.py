import math
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.tagged import SENTENCES
from lattice_loaders.transcripts.sentences import read_tagged
from lattice_store.options.text import TextReading
from lattice_store.tagger.accuracy import tagging_accuracy
from lattice_store.tagger.hypertags import with_hypertags
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import count_tags

pairs = st.tuples(st.sampled_from(["a", "b", "ab", "B", "1"]), st.sampled_from("XYZ"))
corpora = st.lists(st.lists(pairs, min_size=1, max_size=5), min_size=1, max_size=8)
texts = st.lists(st.lists(st.sampled_from(["a", "b", "ab", "A", "cab", "?"]), max_size=4), max_size=3)


def log_prob(tagger, words, tags):
    """ln P(words, tags), less a term that the tags do not change."""
    marked, given_word = [0, 0, *tags, 0], tagger.tag_probs_of(words)
    emissions = math.prod(given_word[at, tag] / tagger.tag_probs[tag] for at, tag in enumerate(tags))
    steps = zip(marked, marked[1:], marked[2:], strict=False)
    transitions = sum(tagger.transition_log_probs[older * (tagger.order == 3), old, new] for older, old, new in steps)
    return transitions + math.log(emissions) if emissions else -math.inf


@given(corpora, texts, st.sampled_from([2, 3]))
def test_viterbi_equals_brute_force(corpus, text, order):
    tagger = Tagger(count_tags(corpus), order)
    for words, found in zip(text, tagger.tag(text), strict=True):
        best = max(log_prob(tagger, words, tags) for tags in product(range(1, len(tagger.tags)), repeat=len(words)))
        assert log_prob(tagger, words, list(map(tagger.tags.index, found))) == pytest.approx(best)


@given(corpora, st.sampled_from([2, 3]))
def test_every_distribution_sums_to_one(corpus, order):
    tagger = Tagger(count_tags(corpus), order)
    assert np.exp(tagger.transition_log_probs).sum(axis=-1) == pytest.approx(1)
    assert tagger.tag_probs_of(["a", "B", "unseen", "3.5"]).sum(axis=1) == pytest.approx(1)


def test_the_bigram_tagger_divides_by_the_previous_tag_and_looks_ahead():
    corpus = [[("x", "A"), ("y", "C")]] * 90 + [[("x", "B"), ("z", "D")]] * 10 + [[("w", "C")]] * 100
    tagger = Tagger(count_tags(corpus), 2)
    assert tagger.bigram_probs[tagger.tags.index("A"), tagger.tags.index("C")] == pytest.approx(1, abs=0.01)
    assert tagger.tag([["x", "y"], ["x", "z"]]) == [["A", "C"], ["B", "D"]]


def test_only_the_trigram_tagger_looks_two_tags_back():
    counts = count_tags([[("a", "A"), ("m", "M"), ("x", "P")], [("b", "B"), ("m", "M"), ("x", "Q")]] * 20)
    text = [["a", "m", "x"], ["b", "m", "x"]]
    assert [len({tags[-1] for tags in Tagger(counts, order).tag(text)}) for order in (2, 3)] == [1, 2]


def test_the_example_sentence_with_its_misspelt_word(treebank_tagger):
    """The example prints letters_NN, a slip for the plural, and to_TO, which EWT keeps for infinitives."""
    sentence = "They make the arguement in the letters to the agency"
    [tags], [plain] = (it.tag([sentence.split()]) for it in (treebank_tagger, Tagger(treebank_tagger.counts, 2)))
    assert " ".join(tags) == "PRP VBP DT NN IN DT NNS IN DT NN"
    assert plain[2:] == tags[2:]  # one tag back cannot tell "they make" from "can they make"


def test_suffix_and_shape_tag_unknown_words(treebank_tagger):
    sentence = "Zorblatt was glimpfully snorking 4,817 frobnications"
    assert treebank_tagger.tag([sentence.split()]) == [["NNP", "VBD", "RB", "VBG", "CD", "NNS"]]


def test_the_default_tagger_beats_tnt_on_ewt(treebank_tagger, shared):
    found = tagging_accuracy(treebank_tagger, list(read_tagged(shared / "tagged/ewt-test.conllu.gz", TextReading())))
    assert found.words == 25_094
    assert found.accuracy > 0.9268


def mutual_information(cluster_of):
    marked = [["", *(cluster_of[tag] for _, tag in sentence), ""] for sentence in SENTENCES]
    both = Counter(pair for tags in marked for pair in pairwise(tags))
    alone = Counter(tag for tags in marked for tag in tags[1:])
    return sum(n * math.log(n * both.total() / (alone[one] * alone[other])) for (one, other), n in both.items())


def test_each_merge_of_hypertags_keeps_the_most_mutual_information():
    counts = count_tags(SENTENCES)
    before = {tag: tag for tag in counts.tags[1:]}
    for size in range(len(before) - 1, 0, -1):
        merged = with_hypertags(counts, size)
        after = {tag: name for name in merged.tags[1:] for tag in name.split("|")}
        merges = [(kept, gone) for kept, gone in product(set(before.values()), repeat=2) if kept != gone]
        best = max(
            mutual_information({t: kept if it == gone else it for t, it in before.items()}) for kept, gone in merges
        )
        assert (len(merged.tags) - 1, merged.token_count) == (size, counts.token_count)
        assert mutual_information(after) == pytest.approx(best)
        before = after
