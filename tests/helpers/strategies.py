"""Small random lattices, models and scales. Scores come from a coarse grid, so that ties are common."""

from hypothesis import strategies as st

from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import Scales

WORDS = ("a", "b", "c")


def make_lattice(arcs, lattice_id="test", times=None, **options):
    """A lattice from (source, target, word or None, acoustic, lm), running from state 0 to the highest."""
    count = 1 + max((arc[1] for arc in arcs), default=0)
    source, target, labels, acoustic, lm = zip(*arcs, strict=True) if arcs else ([],) * 5
    words, word = index_words(labels)
    return build_lattice(
        lattice_id,
        source=source,
        target=target,
        words=words,
        word=word,
        acoustic=acoustic,
        lm=lm,
        time_seconds=[state / 10 for state in range(count)] if times is None else times,
        start=0,
        finals={count - 1: (0.0, 0.0)},
        **options,
    )


@st.composite
def lattices(draw, words=(*WORDS, "oov"), max_states=7, max_extra_arcs=10):
    count = draw(st.integers(1, max_states))
    pairs = [(state, state + 1) for state in range(count - 1)]
    if count > 1:
        extra = st.tuples(st.integers(0, count - 2), st.integers(1, 3))
        extras = draw(st.lists(extra, min_size=min(count, max_extra_arcs), max_size=max_extra_arcs))
        pairs += [(source, min(source + span, count - 1)) for source, span in extras]
    score = (
        st.integers(-3, 1).map(lambda half: half / 2)
        if draw(st.booleans())
        else st.integers(-500, 100).map(lambda n: n / 100)
    )
    return make_lattice([(*pair, draw(st.sampled_from([*words, None])), draw(score), draw(score)) for pair in pairs])


@st.composite
def ngram_sets(draw, max_order=5):
    """({words: (log10 probability, log10 back-off)}, order). Contexts, sentence marks and <unk> may be missing."""
    order = draw(st.integers(1, max_order))
    vocabulary = [*WORDS, *(mark for mark in ("<s>", "</s>", "<unk>") if draw(st.integers(0, 4)) < 4)]
    numbers = st.tuples(st.integers(-30, -1).map(lambda n: n / 10), st.sampled_from([0.0, 0.0, -0.3, -1.0, 0.2]))
    ngrams = {(word,): draw(numbers) for word in vocabulary}
    if order > 1:
        longer = st.lists(st.sampled_from([*WORDS, *vocabulary]), min_size=2, max_size=order).map(tuple)
        ngrams |= draw(st.dictionaries(longer, numbers, min_size=5, max_size=40))
    return ngrams, order


scales = st.builds(
    Scales, st.sampled_from([1.0, 0.5, 0.0]), st.sampled_from([1.0, 2.0, 9.5, 0.0]), st.sampled_from([0.0, -0.5, 1.0])
)
