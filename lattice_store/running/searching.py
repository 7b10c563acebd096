"""Phrases, the lattices that may hold them, and their matches in one lattice. `find` and `review` share these."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from lattice_loaders.formats import TRANSCRIPT_FORMATS
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import words_of
from lattice_loaders.transcripts.phrases import MAX_PHRASE_WORDS, name_of, read_phrases
from lattice_store.corrections.overlay import chain_of
from lattice_store.options.reading import Reading, Source
from lattice_store.options.searching import FindOptions
from lattice_store.running.chunks import Item, items_of
from lattice_store.running.scorer import Scorer
from lattice_store.running.transcripts import Transcript, in_run
from lattice_store.running.workspace import Workspace
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.forward_backward import Posteriors, forward_backward
from lattice_store.search.posteriors.phrase_search import Hit, PhraseMatch, PhraseSearch
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy
from lattice_store.support.spelling import fold_case, is_mark, plain_apostrophes, plain_form

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.store.runs import StoredRun


class Found(NamedTuple):
    match: PhraseMatch
    sources: list[Posteriors]  # for each hit: that in whose best path its `positions` are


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

    @lazy
    def loose(self) -> Search:
        """For a corrected lattice, since a person need not spell as the recognizer does."""
        return Search((self.plain or self).phrases, True, self.min_probability)

    def matches(self, transcript: Transcript) -> dict[int, Found]:
        """By the place of each phrase. A lattice with written forms has plain words."""
        if transcript.placed:
            return self._as_typed(transcript) | self.loose._as_typed(transcript)
        lattice = transcript.task.lattice
        is_plain = (
            lattice.origin.format in TRANSCRIPT_FORMATS or lattice.origin.scoring or "written" in lattice.annotations
        )
        return self._as_typed(transcript) | (self.plain._as_typed(transcript) if self.plain and is_plain else {})

    def _as_typed(self, transcript: Transcript) -> dict[int, Found]:
        task = transcript.task
        shown = transcript.path.words if transcript.kept or transcript.placed else None
        lattice = task.scored[0] if task.scorer.rescorers else task.lattice  # Whisper adds words
        held = set(map(self.key, (*lattice.words, *(shown or ()))))
        places = [place for word in held for place in self.by_longest_word.get(word, ())]
        places = [place for place in places if held.issuperset(map(self.key, self.phrases[place]))]
        if not places:
            return {}
        search = PhraseSearch(transcript.posteriors, self.key)
        found = {it: _found(search.find(self.phrases[it]), transcript.posteriors) for it in places}
        if shown is not None and tuple(map(self.key, shown)) != search.best_keys:
            alone = forward_backward(expand(chain_of(transcript.path), Scoring()))
            search = PhraseSearch(alone, self.key)
            found = {it: _with_shown(found[it], _found(search.find(self.phrases[it]), alone)) for it in places}
        return {place: it for place, it in found.items() if it and it.match.probability >= self.min_probability}


def _found(match: PhraseMatch | None, source: Posteriors) -> Found | None:
    return Found(match, [source] * len(match.hits)) if match else None


def _with_shown(found: Found | None, shown: Found | None) -> Found | None:
    """Where the transcript is not the best path, as after a rescorer, its own words count as much as they are sure."""
    hits = list(zip(shown.match.hits, shown.sources, strict=True)) if shown else []
    for hit, source in zip(found.match.hits, found.sources, strict=True) if found else ():
        same = next((at for at, (it, _) in enumerate(hits) if it.in_best_path and _overlap(it, hit)), None)
        if same is None:
            hits.append((replace(hit, in_best_path=False), source))
        elif hit.posterior > hits[same][0].posterior:
            hits[same] = replace(hits[same][0], posterior=hit.posterior), hits[same][1]
    if not hits:
        return None
    hits.sort(key=lambda it: it[0].start_seconds or 0)
    matches = [it.match for it in (found, shown) if it]
    numbers = max(it.probability for it in matches), max(it.expected_count for it in matches)
    return Found(PhraseMatch(*numbers, shown is not None, tuple(it for it, _ in hits)), [it for _, it in hits])


def _overlap(one: Hit, other: Hit) -> bool:
    if one.start_seconds is None or other.start_seconds is None:
        return abs(one.positions.start - other.positions.start) <= 1
    return one.start_seconds <= (other.end_seconds or 0) and other.start_seconds <= (one.end_seconds or 0)


def candidates(
    workspace: Workspace, source: Source, search: Search, scorer: Scorer, run: StoredRun | None = None
) -> Iterable[Item]:
    """Of a corpus, only the lattices that the index of words does not rule out."""
    may_add_words = run is not None and ("rescorer" in run.properties or run.properties.get("method") != "viterbi")
    if source.corpus is None or source.lattice_ids or scorer.uses_networks or may_add_words:
        return in_run(workspace, items_of(workspace, source, scorer), source, run)
    return in_run(workspace, indexed(workspace, source.corpus, search), source, run)


def indexed(workspace: Workspace, corpus: str, search: Search) -> list[LatticeRef]:
    workspace.revalidate_cache()
    refs = {ref for it in (search, search.plain) if it for ref in _indexed(workspace, corpus, it)}
    return sorted(refs.union(beside_arcs(workspace, corpus, search)), key=lambda ref: ref.id)


def beside_arcs(workspace: Workspace, corpus: str, search: Search, every: bool = False) -> list[LatticeRef]:
    """The lattices whose corrections or transcripts have a word of the phrases; with `every`, all that have any."""
    from lattice_store.store.current import texts_beside_arcs

    key = search.loose.key
    wanted = {key(word) for phrase in search.loose.phrases for word in phrase}
    return [
        ref
        for ref, texts in texts_beside_arcs(workspace.database, corpus).items()
        if every or any(key(plain_form(word)) in wanted for text in texts for word in text.split())
    ]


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
