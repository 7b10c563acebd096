"""Random grammars on random lattices, against listing every path and every way to read it."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import lattices, make_lattice, ngram_sets, scales
from lattice_store.grammar.categories import category_edges, with_categories
from lattice_store.grammar.meanings import MAX_MEANINGS
from lattice_store.grammar.tuple_methods import NlpSpeech, NlpSpeechNgram
from lattice_store.model.graphs import to_networkx
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring

RULES, PUBLIC, MOST_TAGS = ("p", "q", "r"), ("p", "q"), 3
FORMS = {"then": "({} {})", "or": "({} | {})", "maybe": "[{}]", "*": "({})*", "+": "({})+", "tag": "({}) {{{}}}"}

expressions = st.recursive(
    st.sampled_from(["a", "b", "a", "b", "c", "a", "b", "<p>", "<q>", "<r>", "<r>", "<NULL>", "<VOID>"]),
    lambda part: st.one_of(
        st.tuples(st.sampled_from(["then", "then", "or"]), part, part),
        st.tuples(st.just("or"), st.tuples(st.just("then"), part, part), part),
        st.tuples(st.sampled_from(["maybe", "*", "+"]), part),
        st.tuples(st.just("tag"), part, st.sampled_from("xy")),
    ),
    max_leaves=6,
)
grammars = st.tuples(*[st.tuples(st.just("or"), expressions, expressions)] * len(RULES))
small_lattices = lattices(words=("a", "b", "a", "b", "c"), max_states=6, max_extra_arcs=6)


def close(value):
    return pytest.approx(value, abs=1e-6)


def jsgf(grammar):
    def text(part):
        return part if isinstance(part, str) else FORMS[part[0]].format(*map(text, part[1:]))

    rules = zip(RULES, grammar, strict=True)
    return "\n".join(f"{'public' * (name in PUBLIC)} <{name}> = {text(part)};" for name, part in rules)


@cache
def derivations(grammar, words):
    """{rule: {(start, end, tags)}}, as the least fixed point. None for tags stands for more than MOST_TAGS."""
    empty = {(at, at, ()) for at in range(len(words) + 1)}
    known = {"<NULL>": empty, "<VOID>": set()} | {f"<{name}>": set() for name in RULES}

    def then(left, right):
        return {
            (start, end, None if None in (one, other) or len(one + other) > MOST_TAGS else one + other)
            for start, middle, one in left
            for again, end, other in right
            if middle == again
        }

    def spans(part):
        if isinstance(part, str):
            return known.get(part, {(at, at + 1, ()) for at, word in enumerate(words) if word == part})
        kind, first = part[0], spans(part[1])
        if kind == "tag":
            return then(first, {(at, at, (part[2],)) for at, _, _ in empty})
        if kind in ("then", "or"):
            return then(first, spans(part[2])) if kind == "then" else first | spans(part[2])
        while kind != "maybe" and (more := then(first, first) - first):
            first = first | more
        return first if kind == "+" else first | empty

    while (grown := known | {f"<{name}>": spans(it) for name, it in zip(RULES, grammar, strict=True)}) != known:
        known = grown
    return known


def meanings(grammar, words):
    """{category: its tags} for the words as one phrase."""
    known = derivations(grammar, words)
    found = {name: {tags for *span, tags in known[f"<{name}>"] if span == [0, len(words)]} for name in PUBLIC}
    return {name: tags for name, tags in found.items() if tags}


def counts(grammar, words):
    """The (skips, phrases) of every way to read the words."""
    known, ways = derivations(grammar, words), [{(0, 0)}]
    spans = {(start, end) for name in PUBLIC for start, end, _ in known[f"<{name}>"]}
    for end in range(1, len(words) + 1):
        ways.append({(skips + 1, phrases) for skips, phrases in ways[-1]})
        ways[end] |= {(way[0], way[1] + 1) for start in range(end) if (start, end) in spans for way in ways[start]}
    return ways[-1]


@settings(max_examples=200)
@given(grammars, st.lists(st.sampled_from("ab"), min_size=1, max_size=5).map(tuple))
def test_categories_and_meanings_equal_brute_force(parser_of, grammar, words):
    parser, expected = parser_of(jsgf(grammar)), meanings(grammar, words)

    assert parser.categories(words) == tuple(expected)
    for category, tags in expected.items():
        found = parser.meanings(category, words)
        short = {tuple(it.split()) if len(it.split()) <= MOST_TAGS else None for it in found}
        assert short <= tags if len(found) == MAX_MEANINGS else short == tags


@given(grammars, small_lattices)
def test_every_phrase_on_every_partial_path_is_found(parser_of, grammar, lattice):
    expected = {}
    for arcs in brute_force.arc_sequences(lattice):
        spoken = [at for at, arc in enumerate(arcs) if lattice.word_at(arc)]
        for part in {arcs[first : last + 1] for first in spoken for last in spoken if first <= last}:
            words = tuple(filter(None, map(lattice.word_at, part)))
            for category in meanings(grammar, words):
                key = lattice.source[part[0]], lattice.target[part[-1]], category, words
                expected.setdefault(key, []).append(sum(lattice.acoustic[arc] for arc in part))

    edges = list(category_edges(parser_of(jsgf(grammar)), expand(lattice, Scoring())))

    found = {}
    for _, edge in edges:
        key = edge.source, edge.target, edge.category, tuple(token.word for token in edge.tokens)
        found.setdefault(key, []).append(edge.acoustic)
    assert {key: max(it) for key, it in found.items()} == close({key: max(it) for key, it in expected.items()})
    assert [ticks for ticks, _ in edges] == sorted((ticks for ticks, _ in edges), reverse=True)


methods = st.just(NlpSpeech()) | st.builds(NlpSpeechNgram, st.sampled_from([1, 0, 0.5, 20]), st.sampled_from([1, 0.5]))


def weights(method, grammar, walks, scales):
    """{words: the best key, which ends with the score}."""
    best = {}
    for walk in walks:
        acoustic = scales.acoustic_scale * walk.acoustic
        for skips, phrases in counts(grammar, walk.words):
            if isinstance(method, NlpSpeech):
                key = -skips, -phrases, round(acoustic, 7)
            else:
                key = (round(walk.score + (method.k_wg - 1) * acoustic - method.k_nlp * (skips + phrases), 7),)
            best[walk.words] = max(key, best.get(walk.words, key))
    return best


@settings(max_examples=150)
@given(grammars, small_lattices, st.none() | ngram_sets(3), scales, methods, st.sampled_from([1, 3, 50]))
def test_tuple_methods_equal_brute_force(parser_of, grammar, lattice, ngram_set, scales, method, count):
    parser, scoring = parser_of(jsgf(grammar)), Scoring(scales, ngram_set and model_from_ngrams(*ngram_set))
    walks = brute_force.walks(lattice, scales, ngram_set)
    expected = weights(method, grammar, walks, scales)
    edges = [edge for _, edge in category_edges(parser, expand(lattice, Scoring(scales)))]
    stored = with_categories(parser, annotated_graph(expand(lattice, scoring)), 0, 100)

    compiled = method.chart_paths(parser, lattice, scoring, count)
    plain = method.graph_paths(to_networkx(lattice), edges, scoring, count)
    from_stored = method.graph_paths(
        to_networkx(stored.graph, stored.histories), stored.categories, Scoring(scales), count
    )

    for paths in compiled, plain, from_stored:
        assert len({path.words for path in paths}) == min(count, len(expected))
        for path, key in zip(paths, sorted(expected.values(), reverse=True), strict=False):
            way = len(path.skipped_words), len(path.phrases)
            assert (-way[0], -way[1], path.score)[-len(key) :] == close(key) == expected[path.words]
            assert method.ordering(*way) == min(method.ordering(*it) for it in counts(grammar, path.words))
            assert all(it.category in meanings(grammar, tuple(it.text.split())) for it in path.phrases)
            assert (path.words, close(path.acoustic), close(path.lm)) in [walk[1:4] for walk in walks]
    assert [(it.words, it.score, it.phrases) for it in plain] == [
        (it.words, close(it.score), it.phrases) for it in compiled
    ]


@given(grammars, small_lattices, ngram_sets(3), st.sampled_from([0, 5, 15, 40]))
def test_category_edges_of_an_expansion(parser_of, grammar, lattice, ngram_set, max_edges):
    parser, scoring = parser_of(jsgf(grammar)), Scoring(Scales(), model_from_ngrams(*ngram_set), full_history=True)
    expansion = expand(lattice, scoring)

    stored = with_categories(parser, annotated_graph(expansion, max_edges), max_edges, 100)

    for edge in stored.categories:
        history, words = tuple(stored.histories[edge.source].split()), [token.word for token in edge.tokens]
        log10_prob = 0.0
        for word in words:
            log10_prob += brute_force.ngram_log10_prob(ngram_set[0], history, word)
            history = (*history, word)[max(0, len(history) + 2 - ngram_set[1]) :]
        assert edge.lm == close(log10_prob * 2.302585092994046)
        assert stored.histories[edge.target] == " ".join(history)
    if max_edges:
        assert stored.graph.arc_count + len(stored.categories) <= max_edges + lattice.state_count
    kept = {path.words for path in best_paths(stored.graph, Scoring(), 1000)}
    inside = [path for path in best_paths(lattice, scoring, 1000) if stored.holds_all_paths_above(path.score)]
    assert {path.words for path in inside} <= kept


@pytest.mark.parametrize(
    "rules",
    [
        "public <s> = (a | b)+;",
        "public <s> = <s> <s> | a | b;",
        "public <s> = <s> a | <s> b | <NULL>;",
        "public <s> = a <t> {x} | b <u> {y}; <t> = [<s>]; <u> = [<s>];",
        "public <s> = (a | b) [<s>] (a | b);",
    ],
)
def test_no_path_is_listed(parser_of, rules):
    lattice = make_lattice([(at, at + 1, word, -(word == "ab"[at % 2]), 0) for at in range(60) for word in "ab"])

    [path] = NlpSpeech().chart_paths(parser_of(rules), lattice, Scoring(), 1)

    assert [phrase.text for phrase in path.phrases] == [" ".join("ba" * 30)]
