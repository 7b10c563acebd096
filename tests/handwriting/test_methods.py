"""Each method against its equation, written out for every sequence of words and tags."""

import math
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.strategies import make_lattice
from lattice_store.handwriting import tagged_trellis
from lattice_store.handwriting.combined import evidence_log_scores
from lattice_store.handwriting.methods import decode_trellis, tagger_scores
from lattice_store.handwriting.tagged_trellis import tag_trellis
from lattice_store.handwriting.trellis import trellis_of
from lattice_store.handwriting.word_tag_model import Steps
from lattice_store.options.handwriting import TRELLIS_METHODS, TrellisDecoding
from lattice_store.support.errors import InputError

positions = st.dictionaries(
    st.sampled_from(["the", "dog", "help", "bite", "can", "clog"]), st.integers(1, 10), min_size=1, max_size=3
)
trellises = st.lists(positions, min_size=1, max_size=3).map(lambda slots: lattice_of(*slots))
variants = st.sampled_from([{}, {"smoothing": "flooring"}, {"estimate": "mmi", "hypertags": 4}])


def lattice_of(*slots):
    """From {word: score in tenths} for each position."""
    return make_lattice(
        [(at, at + 1, word, math.log(score / 10), 0.0) for at, slot in enumerate(slots) for word, score in slot.items()]
    )


class Equations:
    """A path is a list of (candidate, tag), where a candidate is its number in the trellis."""

    def __init__(self, model, trellis):
        self.model, self.trellis, self.language = model, trellis, model.language
        self.ids = self.language.tagger.word_ids(trellis.words)
        self.evidence = evidence_log_scores(model, trellis)
        self.given_word = self.language.tagger.tag_probs_of(trellis.words)
        self.step, self.ngram = cache(self.step), cache(self.ngram)

    def paths(self, unique=None):
        """A word takes the tags that it was seen with, and those with 5% of its likeliest tag's probability."""
        layers = [[] for _ in self.trellis.positions]
        for at, probs in enumerate(self.given_word):
            seen = self.language.tagger.counts.word_tag[self.ids[at]] > 0
            tags = np.flatnonzero(seen | (probs >= 0.05 * probs.max())).tolist() if unique is None else [unique[at]]
            layers[self.trellis.position_of[at]] += [(at, tag) for tag in tags]
        return list(product(*layers))

    def step(self, before, pair):
        """ln P(w | w', t', t), or ln P(w | t) if nothing is before."""
        word, tag = self.ids[[pair[0]]], np.array([pair[1]])
        if before is None:
            return math.log(self.language.word_tag.emission_probs(word, tag)[0])
        return math.log(
            self.language.word_tag.word_probs(Steps(self.ids[[before[0]]], np.array([before[1]]), word, tag))[0]
        )

    def ngram(self, words, order):
        return math.log(10) * sum(it.log10_prob for it in self.language.lm.limited_to(order).score_sentence(words))

    def words(self, path):
        return tuple(self.trellis.words[at] for at, _ in path)

    def tag_steps(self, path, table):
        return sum(math.log(table[step]) for step in pairwise([0, *(tag for _, tag in path), 0]))

    def tagger_score(self, path):
        return self.tag_steps(path, self.language.word_tag.transition_probs) + sum(self.step(None, it) for it in path)

    def correctness(self, at):
        """P(c | w) and P(c)."""
        table, tagger, trellis = self.model.correctness, self.language.tagger, self.trellis
        [row] = table.rows([trellis.words[at]])
        best = max(it.log_score for it in trellis.positions[trellis.position_of[at]].candidates)
        value = math.exp(trellis.log_scores[at] - best) + table.noise_weight * table.noise_means[row]
        interval = sum(value > cut for cut in table.cuts)
        lexicon = table.probs[table.rows(tagger.counts.words[1:]), interval]
        return table.probs[row, interval], np.average(lexicon, weights=self.language.word_tag.unigram_probs[1:])

    def score(self, method, path):
        if method == "pos":
            return self.tagger_score(path) - self.ngram(self.words(path), 2)
        if method == "pos-confidence":
            return self.score("pos", path) + self.model.knob * sum(self.trellis.log_scores[at] for at, _ in path)
        if method == "combined":
            tagger, weights = self.language.tagger, self.model.combination
            tags = self.tag_steps(path, tagger.bigram_probs / tagger.tag_probs)
            tags += sum(math.log(self.given_word[pair]) for pair in path)
            evidence = sum(self.evidence[at] for at, _ in path)
            return weights.lm_scale * self.ngram(self.words(path), 3) + weights.tag_scale * tags + evidence
        words = sum(self.step(*step) for step in pairwise([None, *path]))
        given_word, alone = np.log([self.correctness(at) for at, _ in path]).sum(axis=0)
        if method == "sss-conditional":
            return words + given_word - alone
        return words + given_word + self.tag_steps(path, self.language.word_tag.transition_probs)


def unique_tags(model, trellis):
    tagged = tag_trellis(trellis, model.language.tagger)
    return tagged.with_unique_tags(tagger_scores(model.language, tagged)).tag[1:].tolist()


def assert_equals_brute_force(found, equations, method, paths):
    tags = equations.language.tagger.tags
    scores = {(equations.words(it), tuple(tags[tag] for _, tag in it)): equations.score(method, it) for it in paths}
    best = {}
    for (words, _), score in scores.items():
        best[words] = max(best.get(words, -math.inf), score)
    assert [path.score for path in found] == pytest.approx(sorted(best.values(), reverse=True), abs=1e-6)
    assert {path.words for path in found} == set(best)
    for path in found:
        assert scores[path.words, tuple(token.tag for token in path.tokens)] == pytest.approx(path.score, abs=1e-6)
        assert path.acoustic + path.lm == pytest.approx(path.score, abs=1e-6)


@pytest.mark.parametrize("method", TRELLIS_METHODS)
@settings(max_examples=30)
@given(lattice=trellises, variant=variants, unique=st.booleans())
def test_each_method_equals_brute_force(trained, method, lattice, variant, unique):
    model, trellis = trained(**variant), trellis_of(lattice)
    equations = Equations(model, trellis)
    found = decode_trellis(lattice, model, TrellisDecoding(method, unique_tags=unique), count=100)
    assert_equals_brute_force(
        found, equations, method, equations.paths(unique_tags(model, trellis) if unique else None)
    )


@settings(max_examples=50)
@given(lattice=trellises, variant=variants)
def test_unique_tag_assignment_equals_the_algorithm_as_printed(trained, lattice, variant):
    model, trellis = trained(**variant), trellis_of(lattice)
    equations = Equations(model, trellis)
    scores = {path: equations.tagger_score(path) for path in equations.paths()}
    for candidate, tag in enumerate(unique_tags(model, trellis)):
        through = {path: score for path, score in scores.items() if candidate in dict(path)}
        with_tag = [score for path, score in through.items() if (candidate, tag) in path]
        assert max(with_tag) == pytest.approx(max(through.values()))


def test_recovery_searches_the_proposals_exactly(trained):
    model, lattice = trained(), lattice_of({"can": 0.3, "dogs": 0.2}, {"dog": 6})
    equations = Equations(model, model.recovery.with_proposals(trellis_of(lattice), model.unit))
    found = decode_trellis(lattice, model, TrellisDecoding(recover=True), count=1000)
    assert_equals_brute_force(found, equations, "combined", equations.paths())


@pytest.mark.parametrize("method", ["sss-joint", "combined"])
def test_recovery_proposes_and_marks_a_word_that_was_left_out(trained, method):
    lattice = lattice_of({"can": 0.3, "dogs": 0.25}, {"dog": 6, "clog": 3}, {"needs": 6}, {"help": 6})
    [plain], [path] = (decode_trellis(lattice, trained(), TrellisDecoding(method, recover=it)) for it in (False, True))
    assert not any(token.proposed for token in plain.tokens)
    assert [(token.word, token.proposed) for token in path.tokens[:2]] == [("the", True), ("dog", False)]
    assert path.acoustic == pytest.approx(3 * math.log(0.6))


def test_the_knob_runs_from_the_pos_model_to_the_recognizer(trained):
    lattice = lattice_of({"the": 6, "bite": 5}, {"dog": 6, "can": 5, "clog": 4})
    pos, low, high = (
        decode_trellis(lattice, trained(), TrellisDecoding(*how))[0]
        for how in (["pos"], ["pos-confidence", 0], ["pos-confidence", 1000])
    )
    assert low == pos
    assert pos.text != high.text == "the dog"


@pytest.mark.parametrize("score", [1e-3, 1e-30, 1e-300])
def test_a_score_far_below_any_in_training_does_not_win(trained, score):
    lattice = lattice_of({"the": 6}, {"dog": score, "bile": 6})
    assert decode_trellis(lattice, trained(), TrellisDecoding())[0].text == "the bile"


@pytest.mark.parametrize("method", TRELLIS_METHODS)
def test_pauses_and_repeats_change_no_choice_and_tokens_keep_their_arcs(trained, method):
    decoding = TrellisDecoding(method)
    [plain] = decode_trellis(make_lattice([(0, 1, "the", -1, 0), (1, 2, "dog", -2, 0)]), trained(), decoding)
    arcs = [(0, 1, "the", -1, 0), (0, 1, "the", -5, 0), (1, 2, None, -4, 0), (2, 3, "dog", -2, -9)]
    [path] = decode_trellis(make_lattice(arcs), trained(), decoding, count=5)
    assert (path.score, path.acoustic) == (plain.score, -7)
    assert [(it.from_state, it.to_state, it.start_seconds) for it in path.tokens] == [(0, 1, 0), (2, 3, 0.2)]
    assert decode_trellis(make_lattice([(0, 1, None, -1, 0)]), trained(), decoding)[0].text == ""


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ([(0, 1, "a", 0, 0), (1, 2, "b", 0, 0), (0, 2, "c", 0, 0)], "is not a trellis.*--method viterbi"),
        ([(0, 1, "a", 0, 0), (0, 1, None, 0, 0)], "at position 1, the choice of no word"),
        ([(0, 1, f"w{number}", 0, 0) for number in range(201)], "201 candidates; keep at most 200"),
        ([(at, at + 1, f"w{number}", 0, 0) for at in (0, 1) for number in range(40)], "pairs of tagged neighbours"),
    ],
)
def test_a_lattice_that_does_not_suit_gets_a_message(trained, monkeypatch, arcs, message):
    model = trained()
    monkeypatch.setattr(tagged_trellis, "MAX_EDGES", 1000)
    with pytest.raises(InputError, match=message):
        decode_trellis(make_lattice(arcs), model, TrellisDecoding())
