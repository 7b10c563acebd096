"""The search and its word arcs, on made-up transducers whose every alignment can be listed."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import log_softmax

from lattice_store.recognizers.transducer.alignment import align
from lattice_store.recognizers.transducer.search import Limits, search
from lattice_store.recognizers.transducer.vocabulary import Vocabulary
from lattice_store.recognizers.transducer.words import START, word_arcs

PIECES, BLANK = ["▁a", "▁A", "b", ",", "<blank>"], 4


class MadeUp:
    """A state is the whole token sequence, and `logits` gives what follows it at a frame."""

    most_symbols = 2

    def __init__(self, logits, durations=()):
        self.logits, self.durations = logits, durations

    def predict(self, states, tokens):
        return [() if state is None else (*state, token) for state, token in zip(states, tokens, strict=True)]

    def join(self, frame, states):
        rows = np.array([self.logits(frame, it) for it in states], dtype=float)
        tokens, durations = np.split(rows, [rows.shape[1] - len(self.durations)], axis=1)
        return log_softmax(tokens, axis=1), log_softmax(durations, axis=1) if self.durations else durations


def alignments(network, end, frame=0, symbols=0, tokens=(), probability=1.0):
    if frame >= end:
        yield tokens, probability
        return
    [token_logs], [duration_logs] = network.join(frame, [tokens])
    for token, token_log in enumerate(token_logs):
        for frames, log in zip(network.durations, duration_logs, strict=True) if network.durations else [(0, 0)]:
            frames = frames or int(token == BLANK or symbols + 1 == network.most_symbols)
            longer, both = tokens + (token,) * (token != BLANK), probability * math.exp(token_log + log)
            yield from alignments(network, end, frame + frames, 0 if frames else symbols + 1, longer, both)


def plain(text):
    return " ".join(filter(None, (it.strip(",") for it in text.lower().split())))


def readings(network, frames, limits, beam_nats, pieces=PIECES, hotwords=None):
    vocabulary = Vocabulary(pieces, len(pieces) - 1, hotwords or {})
    arcs = word_arcs(search(network, range(frames), vocabulary, limits), vocabulary, beam_nats)
    reached = {START: Counter({"": 1.0})}
    for source, target, written, log_prob in sorted(arcs, key=lambda it: it.source):
        assert source < target
        for text, probability in reached[source].items():
            reached.setdefault(target, Counter())[plain(f"{text} {written or ''}")] += probability * math.exp(log_prob)
    return reached[max(reached)]


def random_network(seed, durations):
    def logits(frame, state):
        return np.random.default_rng([seed, frame, len(state), *state]).normal(0, 1.5, len(PIECES) + len(durations))

    return MadeUp(logits, durations)


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([(), (0, 1, 2), (1, 3)]), st.integers(1, 2))
def test_each_word_sequence_has_the_probability_of_its_alignments(seed, durations, frames):
    network, expected = random_network(seed, durations), Counter()
    frames += 2 * (durations == (1, 3))
    for tokens, probability in alignments(network, frames):
        expected[plain("".join(PIECES[it] for it in tokens).replace("▁", " "))] += probability
    found = readings(network, frames, Limits(math.inf, 10**6, 99, 99), math.inf)
    assert found == pytest.approx(expected, rel=1e-6)
    assert found.total() == pytest.approx(1)


@settings(max_examples=30)
@given(st.integers(0, 999), st.sampled_from([(), (0, 1, 2)]), st.integers(1, 30))
def test_a_pruned_and_merged_graph_is_acyclic_and_has_a_path(seed, durations, frames):
    assert 0 < readings(random_network(seed, durations), frames, Limits(3), 0.5).total() <= 1 + 1e-9


def test_a_sentence_of_doubtful_words_beats_a_sure_silence():
    """To begin with silence is less likely than with any one word, but after that it is certain."""
    pieces = ["▁x", "▁y", "▁z", "<blank>"]

    def logits(frame, state):
        return [0.1, 0, 0, -20 if state else -0.5, 0] if state or not frame else [-20, -20, -20, 0, 0]

    def best(limits):
        return readings(MadeUp(logits, (1,)), 8, limits, 1, pieces).most_common(1)[0][0]

    assert (best(Limits(10, 99, most_dropped_tokens=99)), best(Limits(10, 99))) == ("", " ".join("x" * 8))


def test_a_hotword_is_spelled_though_it_lies_outside_the_beam():
    pieces = ["▁qui", "▁key", "noa", "<blank>"]

    def logits(frame, state):
        return [[-2.5, 0, -20, -20, 0], [-20, -20, -3, 0, 0]][frame]

    def found(hotwords):
        return set(readings(MadeUp(logits, (1,)), 2, Limits(1), 1, pieces, hotwords))

    assert found({}) == {"key"}
    assert "quinoa" in found({"quinoa": 1.0})


def test_another_script_gives_its_probability_to_words_and_not_to_silence():
    vocabulary = Vocabulary(["▁да", "▁da", "▁the", "<unk>", "<blank>"], 4, {}, "LATIN")
    shares = np.exp(vocabulary.restricted(np.log([[0.6, 0.03, 0.01, 0.16, 0.2]])))
    assert shares[0] == pytest.approx([0, 0.6, 0.2, 0, 0.2])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([(), (0, 1, 2)]), st.sampled_from(["a", "ab", "a ab", "ab a", ""]))
def test_the_aligner_sums_every_time_case_and_comma(seed, durations, text):
    """The logits follow the frame alone, so it does not matter whose state goes on."""
    table = np.random.default_rng(seed).normal(size=(2, len(PIECES) + len(durations)))
    network = MadeUp(lambda frame, _: table[frame], durations)
    network.most_symbols, join = 8, network.join
    spellings = [()]
    for word in text.split():
        spellings = [(*it, a, *[2] * (len(word) - 1), *end) for it in spellings for a in (0, 1) for end in ([], [3])]
    expected = sum(probability_of(network, it) for it in spellings)
    network.join = lambda frames, states: tuple(map(np.vstack, zip(*(join(it, states) for it in frames), strict=True)))
    log_prob, spans = align(network, range(2), Vocabulary(PIECES, BLANK, {}), text.split(), math.inf)
    assert math.exp(log_prob) == pytest.approx(expected)
    assert len(spans) == len(text.split()) and all(0 <= start <= end <= 2 for start, end in spans)


def probability_of(network, tokens, frame=0):
    if frame >= 2:
        return float(not tokens)
    [token_logs], [duration_logs] = network.join(frame, [()])
    steps = list(zip(network.durations, duration_logs, strict=True)) or [(0, 0)]
    moves = [(BLANK, tokens, 1), *([(tokens[0], tokens[1:], 0)] if tokens else [])]
    return sum(
        math.exp(token_logs[token] + log) * probability_of(network, rest, frame + max(frames, least))
        for token, rest, least in moves
        for frames, log in steps
    )
