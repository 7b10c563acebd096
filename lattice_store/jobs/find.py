"""Rank lattices by the probability that a phrase occurs in them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import nsmallest
from typing import TYPE_CHECKING

from lattice_loaders.formats import TRANSCRIPT_FORMATS
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import words_of
from lattice_loaders.transcripts.phrases import MAX_PHRASE_WORDS, name_of, read_phrases
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.chunks import Item, items_of
from lattice_store.running.rankings import Place, promising_lattices
from lattice_store.running.scorer import Scorer, make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import Task, map_lattices
from lattice_store.running.workspace import Workspace
from lattice_store.search.posteriors.phrase_search import Hit, PhraseMatch, PhraseSearch
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.lazy import lazy
from lattice_store.support.reporting import log
from lattice_store.support.spelling import fold_case, is_mark, plain_apostrophes, plain_form

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef

COLUMNS = ("lattice", "probability", "expected_count", "in_best_path", "hits")
_RELEVANCE_POWER = 0.75  # with 1, a phrase's only hit would be certain, however improbable


def find(
    workspace: Workspace,
    phrase: str | Iterable[str] | None,
    source: Source,
    scoring: ScoringOptions,
    options: FindOptions,
) -> Table:
    """With several phrases, each row names its `phrase`, and rows come in the order of the phrases."""
    phrases = phrases_of(phrase, options, source.reading, scoring.encoding)
    is_list, scorer = not isinstance(phrase, str), make_scorer(workspace, scoring)
    search, has_relevance = Search(phrases, options.ignore_case, 0.0), is_list or options.min_relevance is not None

    found: dict[int, list[Row]] = defaultdict(list)

    def bar() -> Place:
        """What a lattice must beat to be among the results for the only phrase."""
        best = nsmallest(options.limit or 0, map(_place, found.get(0, ())))
        return best[-1] if len(best) == options.limit else (-options.min_probability, math.inf, "")

    def batches() -> Iterator[Iterable[Item]]:
        is_ranked = not (has_relevance or search.ignore_case or search.plain or source.lattice_ids)
        if source.corpus is None or options.limit is None or not is_ranked:
            yield candidates(workspace, source, search, scorer)
            return
        workspace.revalidate_cache()
        searched: set[Item] = set()
        words = list(map(search.key, phrases[0]))
        for refs in promising_lattices(workspace, source.corpus, scorer, words, options.limit, bar):
            rest = candidates(workspace, source, search, scorer) if refs is None else refs
            yield [it for it in rest if it not in searched]
            searched.update(rest)

    def rows() -> Iterator[Row | Failure]:
        totals: dict[int, float] = defaultdict(float)
        for items in batches():
            for result in map_lattices(workspace, items, scorer, search, "Searching"):
                if isinstance(result, Failure):
                    yield result
                    continue
                for place, row in result:
                    totals[place] += row["probability"]
                    if row["probability"] >= options.min_probability:
                        found[place].append(row)
        if not found:
            wanted = "any of the phrases" if is_list else f"'{' '.join(phrases[0])}'"
            advice = "" if options.ignore_case else "; letter case counts, unless you give --ignore-case"
            advice = f" with probability {options.min_probability:g}" if options.min_probability else advice
            log.info("no lattice holds %s%s", wanted, advice)
        for place in sorted(found):
            named = {"phrase": " ".join(phrases[place])} if is_list else {}
            for row in sorted(found[place], key=_place)[: options.limit]:
                relevance = _relevance(row["probability"], totals[place])
                if relevance >= (options.min_relevance or 0):
                    yield named | row | ({"relevance": relevance} if has_relevance else {})

    return Table(("phrase",) * is_list + COLUMNS + ("relevance",) * has_relevance, rows())


def _place(row: Row) -> Place:
    return -row["probability"], -row["expected_count"], row["lattice"]


def _relevance(probability: float, total: float) -> float:
    """Whoever asks for a phrase expects it somewhere. So if its probabilities sum to less than 1, they are raised."""
    return float(f"{probability / min(1.0, total) ** _RELEVANCE_POWER:.9g}") if probability else 0.0


def phrases_of(
    phrase: str | Iterable[str] | None, options: FindOptions, reading: Reading, encoding: str | None
) -> list[tuple[str, ...]]:
    """Each once, and without the words that are read as pauses."""
    given = options.phrases if phrase is None else phrase
    if given is None or (phrase is not None and options.phrases is not None):
        raise InputError("give a phrase or --phrases" + ("" if given is None else ", not both"))
    as_written = Reading(silence=reading.silence)
    lines = [words_of(given)] if isinstance(given, str) else [it.words for it in read_phrases(given, encoding)]
    phrases = [tuple(word for word in line if word_of(word, as_written)) for line in lines]
    if isinstance(given, str) and not 0 < len(phrases[0]) <= MAX_PHRASE_WORDS:
        raise InputError(f"the phrase has {len(phrases[0])} words; give 1 to {MAX_PHRASE_WORDS}")
    if not any(phrases):
        raise InputError(f"{name_of(given)} holds no phrases; write one on each line")
    return list(filter(None, dict.fromkeys(phrases)))


@dataclass(eq=False)
class Search:
    phrases: list[tuple[str, ...]]
    ignore_case: bool
    min_probability: float

    def key(self, word: str) -> str:
        return plain_apostrophes(fold_case(word) if self.ignore_case else word)

    @lazy
    def by_longest_word(self) -> dict[str, list[int]]:
        """The places of the phrases. A long word tends to be a rare one."""
        places = defaultdict(list)
        for place, phrase in enumerate(self.phrases):
            places[self.key(max(phrase, key=len))].append(place)
        return dict(places)

    @lazy
    def plain(self) -> Search | None:
        """For the plain words of transcripts; None if the phrases are typed so."""
        phrases = [tuple(plain_form(word) for word in phrase if not is_mark(word)) or phrase for phrase in self.phrases]
        return None if phrases == self.phrases else Search(phrases, self.ignore_case, self.min_probability)

    def __call__(self, task: Task) -> list[tuple[int, Row]]:
        return [
            (place, {"lattice": task.lattice.id, **vars(match), "hits": list(map(_hit_row, match.hits))})
            for place, match in self.matches(task)
        ]

    def matches(self, task: Task) -> list[tuple[int, PhraseMatch]]:
        found = self._as_typed(task)
        if self.plain and task.lattice.origin.format in TRANSCRIPT_FORMATS:
            return list(dict([*found, *self.plain._as_typed(task)]).items())
        return found

    def _as_typed(self, task: Task) -> list[tuple[int, PhraseMatch]]:
        lattice = task.scored[0] if task.scorer.rescorers else task.lattice  # Whisper adds words
        held = set(map(self.key, lattice.words))
        places = [place for word in held for place in self.by_longest_word.get(word, ())]
        places = [place for place in places if held.issuperset(map(self.key, self.phrases[place]))]
        if not places:
            return []
        search = PhraseSearch(task.posteriors, self.key)
        return [
            (place, match)
            for place in places
            if (match := search.find(self.phrases[place])) and match.probability >= self.min_probability
        ]


def candidates(workspace: Workspace, source: Source, search: Search, scorer: Scorer) -> Iterable[Item]:
    """Of a corpus, only the lattices that the index of words does not rule out."""
    if source.corpus is None or source.lattice_ids or scorer.uses_networks:
        return items_of(workspace, source, scorer)
    workspace.revalidate_cache()
    refs = {ref for it in (search, search.plain) if it for ref in _indexed(workspace, source.corpus, it)}
    return sorted(refs, key=lambda ref: ref.id)


def _indexed(workspace: Workspace, corpus: str, search: Search) -> list[LatticeRef]:
    from lattice_store.store.word_index import lattices_with_any_word, lattices_with_words, words_with_prefixes

    database, wanted = workspace.database, search.by_longest_word
    if len(search.phrases) == 1 and not search.ignore_case:
        words = [word for word in search.phrases[0] if "'" not in search.key(word)]
        if words:
            return lattices_with_words(database, corpus, words)
    prefixes = {""} if search.ignore_case else {word.partition("'")[0] for word in wanted if "'" in word}
    spellings = {word for word in words_with_prefixes(database, prefixes) if search.key(word) in wanted}
    return lattices_with_any_word(database, corpus, spellings.union(wanted))


def _hit_row(hit: Hit) -> Row:
    return {name.removesuffix("_seconds"): value for name, value in vars(hit).items() if name != "positions"}
