"""Phrases, the lattices that may hold them, and their matches in one lattice. `find` and `review` share these."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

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
from lattice_store.support.spelling import bare_form, folded_form, search_key

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.store.runs import StoredRun


class Found(NamedTuple):
    match: PhraseMatch
    sources: list[Posteriors]  # for each hit: that in whose best path its `positions` are


def phrases_of(
    phrase: str | Iterable[str] | None, options: FindOptions, reading: Reading, encoding: str | None
) -> list[tuple[str, ...]]:
    """Each once, and without the words that are read as pauses. Each has a word to search for."""
    given = options.phrases if phrase is None else phrase
    if given is None or (phrase is not None and options.phrases is not None):
        raise InputError("give a phrase or --phrases" + ("" if given is None else ", not both"))
    as_written = Reading(silence=reading.silence)
    lines = [words_of(given)] if isinstance(given, str) else [it.words for it in read_phrases(given, encoding)]
    phrases = [tuple(word for word in line if word_of(word, as_written)) for line in lines]
    if isinstance(given, str) and not 0 < len(phrases[0]) <= MAX_PHRASE_WORDS:
        raise InputError(f"the phrase has {len(phrases[0])} words; give 1 to {MAX_PHRASE_WORDS}")
    if options.ignore_case and (marks := next((it for it in phrases if it and not any(map(search_key, it))), None)):
        raise InputError(f"the phrase '{' '.join(marks)}' is punctuation alone, which is ignored; give --match-case")
    if not any(phrases):
        raise InputError(f"{name_of(given)} holds no phrases; write one on each line")
    return list(filter(None, dict.fromkeys(phrases)))


@dataclass(eq=False)
class Search:
    phrases: list[tuple[str, ...]]
    ignore_case: bool
    min_probability: float

    def key(self, word: str) -> str:
        """Empty for a word that is passed over."""
        return search_key(word) if self.ignore_case else bare_form(word)

    @lazy
    def folded(self) -> list[list[str]]:
        """The words of each phrase, as the index takes them."""
        return [[folded_form(word) for word in phrase if self.key(word)] for phrase in self.phrases]

    @lazy
    def by_longest_word(self) -> dict[str, list[int]]:
        """The places of the phrases. A long word tends to be a rare one."""
        places = defaultdict(list)
        for place, words in enumerate(self.folded):
            places[max(words, key=len)].append(place)
        return dict(places)

    def matches(self, transcript: Transcript) -> dict[int, Found]:
        """By the place of each phrase."""
        task, path = transcript.task, transcript.path if transcript.kept or transcript.placed else None
        lattice = task.scored[0] if task.scorer.rescorers else task.lattice  # Whisper adds words
        held = set(map(folded_form, (*lattice.words, *(path.words if path else ()))))
        places = [at for word in held for at in self.by_longest_word.get(word, ()) if held.issuperset(self.folded[at])]
        if not places:
            return {}
        search = PhraseSearch(transcript.posteriors, self.key, as_written=not self.ignore_case)
        found = {it: _found(search.find(self.phrases[it]), transcript.posteriors) for it in places}
        if path is not None and tuple(filter(None, search.keys_of(path))) != search.best_keys:
            alone = forward_backward(expand(chain_of(path), Scoring()))
            search = PhraseSearch(alone, self.key, as_written=not self.ignore_case)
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
    from lattice_store.store.word_index import lattices_with_words

    workspace.revalidate_cache()
    is_one = len(search.phrases) == 1
    words = search.folded[0] if is_one else search.by_longest_word
    refs = lattices_with_words(workspace.database, corpus, words, every=is_one)
    return sorted({*refs, *beside_arcs(workspace, corpus, search)}, key=lambda ref: ref.id)


def beside_arcs(workspace: Workspace, corpus: str, search: Search, every: bool = False) -> list[LatticeRef]:
    """The lattices whose corrections or transcripts have a word of the phrases; with `every`, all that have any."""
    from lattice_store.store.current import texts_beside_arcs

    wanted = {word for words in search.folded for word in words}
    return [
        ref
        for ref, texts in texts_beside_arcs(workspace.database, corpus).items()
        if every or any(folded_form(word) in wanted for text in texts for word in text.split())
    ]
