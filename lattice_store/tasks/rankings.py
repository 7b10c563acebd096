"""Choose the few lattices that can be among a phrase's likeliest, by the probabilities in the index.

No phrase is likelier than any part of it. So lattices are taken in the order of one part, until that part's probability
falls below the results so far, as in Fagin's threshold algorithm. Pairs of words come first, since two common words
are seldom a common pair. Only likely pairs are stored, so where those do not settle it, single words follow.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from lattice_store.model.language import language_of_words
from lattice_store.search.phrases.likeness import Spoken, likenesses, possible_pairs
from lattice_store.search.phrases.terms import LEAST_PAIR_COUNT, Term
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.rankings import Ranked, rankings, rarest_first, vocabulary
from lattice_store.tasks.lookup import Lookup
from lattice_store.tasks.sound_hits import SoundSearch, is_said

_LARGEST_BATCH = 2000
_SHARE_WORTH_A_CHECK = 0.25  # of the corpus; fewer candidates are simply searched
_MOST_NEAR_WORDS = 200

Place = tuple[float, float, str]  # a lattice's in the results: minus its score, minus its expected count, its id
Bar = Callable[[], Place]  # what a lattice must beat


def by_probability(lookup: Lookup, words: Sequence[str], limit: int, bar: Bar) -> Iterator[Sequence[LatticeRef]]:
    """Batches to search. A lattice may come twice."""
    if not lookup.is_checked and len(lookup.lattices) > _SHARE_WORTH_A_CHECK * lookup.index.size:
        lookup.check()
    if not lookup.is_checked:
        yield lookup.lattices
        return
    yield lookup.index.unindexed + lookup.index.unranked
    stages: list[tuple[list[Term], float]] = [(list(pairwise(words)), LEAST_PAIR_COUNT), ([(it,) for it in words], 0.0)]
    for terms, least_stored in stages[len(words) == 1 :]:
        terms = sorted(set(terms))
        first, *others = (terms[at] for at, _ in rarest_first(lookup.database, lookup.corpus, [[it] for it in terms]))
        ranked = rankings(lookup.database, lookup.corpus, [first], limit + 1, others).get(first, ())
        yield from _batches(_bounded(ranked, least_stored), limit, bar)
        if -bar()[0] >= least_stored:
            return


def by_sound(lookup: Lookup, sounds: SoundSearch, limit: int | None, bar: Bar) -> Iterator[Sequence[LatticeRef]]:
    """For one phrase. It settles which terms `sounds` may match, so that a limit changes no row."""
    if limit and not lookup.is_checked and len(lookup.lattices) > _SHARE_WORTH_A_CHECK * lookup.index.size:
        lookup.check()
    near = _near_terms(lookup, sounds)
    streams = rankings(lookup.database, lookup.corpus, near, 1 if limit else _LARGEST_BATCH) if near else {}
    sounds.anchors = set(streams)
    yield (
        lookup.index.unindexed + lookup.index.unranked if lookup.is_checked and lookup.plain_words else lookup.lattices
    )
    merged = heapq.merge(*(_matching(it, near[term]) for term, it in streams.items()))
    yield from _batches(merged, limit or _LARGEST_BATCH, bar)


def _bounded(ranked: Iterable[Ranked], least_stored: float) -> Iterator[tuple[Place, float, LatticeRef]]:
    for ref, probability, count, others in ranked:
        least = min((least_stored if it is None else it for it in others), default=1.0)
        yield (-probability, -count, ref.id), least, ref


def _matching(ranked: Iterable[Ranked], likeness: float) -> Iterator[tuple[Place, float, LatticeRef]]:
    return (((-math.sqrt(it.probability) * likeness, -it.expected_count, it.ref.id), 1.0, it.ref) for it in ranked)


def _batches(ranked: Iterable[tuple[Place, float, LatticeRef]], size: int, bar: Bar) -> Iterator[list[LatticeRef]]:
    """Each comes with its best possible place, in that order, and with another bound on its score."""
    batch: list[LatticeRef] = []
    least = bar()
    for place, bound, ref in ranked:
        if len(batch) == size:
            yield batch
            batch, size, least = [], min(2 * size, _LARGEST_BATCH), bar()
        if place > least:
            break
        batch += [ref] * (bound >= -least[0])
    yield batch


def _near_terms(lookup: Lookup, sounds: SoundSearch) -> dict[Term, float]:
    """Those that may stand for the phrase's longest word, each with the most likeness that it leaves a candidate."""
    workspace, version = lookup.workspace, lookup.index.vocabulary

    def said() -> list[Term]:
        return [(it,) for it in vocabulary(lookup.database, lookup.corpus) if is_said((it,))]

    words = workspace.model(("vocabulary", version), said) if lookup.index.checked_at else []
    if "" in lookup.index.languages:
        sounds.unknown_language = language_of_words([it for [it] in words[:300]]) or "en"
    pieces, near = [it for it in sounds.pieces[0] if it.has_anchor], dict[Term, float]()
    for language in {sounds.voice(it) for it in lookup.index.languages}:
        held = workspace.model(("sounds", version, language), partial(Spoken.of, words, language))
        wanted = Spoken.of([it.words for it in pieces], language)
        pairs = Spoken.of(list(set(possible_pairs(wanted, held))), language)
        for piece, singles, doubles in zip(pieces, likenesses(wanted, held), likenesses(wanted, pairs), strict=True):
            nearest = heapq.nlargest(_MOST_NEAR_WORDS, singles.items(), key=lambda it: it[1])
            for term, likeness in *nearest, *doubles.items(), (piece.words, 1.0):
                near[term] = max(likeness**piece.share, near.get(term, 0.0))
    return near
