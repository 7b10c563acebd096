"""Phrases, and their matches in one lattice. `find` and `review` share these."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import words_of
from lattice_loaders.transcripts.phrases import MAX_PHRASE_WORDS, name_of, read_phrases
from lattice_store.corrections.overlay import chain_of
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Token
from lattice_store.options.reading import Reading
from lattice_store.options.searching import FindOptions
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.phrases.parts import (
    ANY_END,
    Part,
    Wording,
    is_prefix,
    parts_of,
    query_parts,
    units_in,
    units_like,
)
from lattice_store.search.phrases.phrase_search import LEAST_HIT_POSTERIOR, Hit, PhraseMatch, PhraseSearch, tidy
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.posteriors.stretches import Stretch
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Flags
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy
from lattice_store.support.speaking import depends_on_language
from lattice_store.support.spelling import bare_words
from lattice_store.tasks.transcripts import Transcript

Where = Callable[[Lattice], Flags | None]  # the arcs with which an occurrence may begin


class Found(NamedTuple):
    match: PhraseMatch
    sources: list[Stretch]  # for each hit: that in whose best path its `positions` are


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
    if options.ignore_case and (marks := next((it for it in phrases if it and not any(map(bare_words, it))), None)):
        raise InputError(f"the phrase '{' '.join(marks)}' is punctuation alone, which is ignored; give --match-case")
    if not any(phrases):
        raise InputError(f"{name_of(given)} holds no phrases; write one on each line")
    return list(filter(None, dict.fromkeys(phrases)))


@dataclass(eq=False)
class Search:
    phrases: list[tuple[str, ...]]
    ignore_case: bool
    min_probability: float

    _indexes: dict[Wording, dict[str, list[int]]] = field(default_factory=dict)

    @lazy
    def _text(self) -> str:
        """Enough of the phrases to tell whether the language matters."""
        return next((word for phrase in self.phrases for word in phrase if depends_on_language(word)), "")

    @lazy
    def _prefixes(self) -> set[str]:
        words = (word for phrase in self.phrases for word in phrase if is_prefix(word))
        return {it for it in units_in(query_parts(words, Wording())) if it.endswith(ANY_END)}

    def parts(self, place: int, language: str | None) -> list[Part]:
        """Those of a phrase, in folded case."""
        words = self.phrases[place]
        return query_parts(words, Wording(language)) or [(f"{words[0]} ",)]

    def matches(self, transcript: Transcript, where: Where = lambda _: None) -> dict[int, Found]:
        """By the place of each phrase."""
        task, path = transcript.task, transcript.path if transcript.kept or transcript.placed else None
        lattice = task.scored[0] if task.setup.rescorers else task.lattice  # Whisper adds words
        wording = Wording.of(lattice, self._text, not self.ignore_case)
        words = (*lattice.words, *(path.words if path else ()))
        if not (places := self._possible(words, wording)):
            return {}
        stretches, found = transcript.stretches, dict[int, Found | None].fromkeys(places)
        next_line = _next_search(transcript, wording)
        whole = cache(lambda: (path or best_paths(*task.scored)[0]).tokens)
        for stretch in stretches:
            if here := places if len(stretches) == 1 else self._possible(stretch.lattice.words, wording):
                search = PhraseSearch(stretch.posteriors(), wording, next_line)
                arcs = where(stretch.lattice)
                for it in here:
                    match = search.find(self.phrases[it], stretch.own_arcs, arcs)
                    if match and len(stretches) > 1:
                        match = _in_the_whole(match, search.best.tokens, whole())
                    found[it] = _joined(found[it], match, stretch)
        if path is not None and transcript.shows_other_words:
            chain = chain_of(path)
            posteriors, states, arcs = (
                forward_backward(expand(chain, Scoring())),
                range(chain.state_count),
                where(chain),
            )
            search, alone = (
                PhraseSearch(posteriors, wording, next_line),
                Stretch(chain, states, states, lambda: posteriors),
            )
            for it in places:
                found[it] = _with_shown(
                    found[it], _joined(None, search.find(self.phrases[it], None, arcs), alone), search, alone
                )
        return {at: _likely(it) for at, it in found.items() if it and it.match.probability >= self.min_probability}

    def _possible(self, words: Iterable[str], wording: Wording) -> list[int]:
        """The phrases whose words are all among these; for a line, those that can begin in it."""
        folded = wording._replace(match_case=False)
        parts = [it for word in words for it in parts_of(word, folded) or [(f"{word} ",)]]
        held, index = units_in(parts), self._index(folded)
        held.update(it for it in self._prefixes if units_like([it], held))
        if wording.is_line:
            halves = tuple(it[-1] for it in parts if not it[-1].endswith(" "))
            held.update(it for it in (index if halves else ()) if it.startswith(halves))
        return [
            place
            for place in sorted({at for unit in held for at in index.get(unit, ())})
            if wording.is_line
            or all(any(held.issuperset(it.split()) for it in part) for part in self.parts(place, wording.language))
        ]

    def _index(self, wording: Wording) -> dict[str, list[int]]:
        """The places of the phrases, by their longest word, which tends to be a rare one; for lines, by their first."""
        if wording not in self._indexes:
            index = defaultdict(list)
            for place in range(len(self.phrases)):
                parts = self.parts(place, wording.language)
                for form in parts[0] if wording.is_line else max(parts, key=lambda it: len(it[0])):
                    index[form.split()[0]].append(place)
            self._indexes[wording] = dict(index)
        return self._indexes[wording]


def _next_search(transcript: Transcript, wording: Wording) -> Callable[[], PhraseSearch | None]:
    @cache
    def search() -> PhraseSearch | None:
        line = transcript.next_line()
        return PhraseSearch(line.stretches[0].posteriors(), wording, _next_search(line, wording)) if line else None

    return search


def _in_the_whole(match: PhraseMatch, near: Sequence[Token], whole: Sequence[Token]) -> PhraseMatch:
    """Each hit learns how many words of the transcript lie before those of its stretch."""

    def moment(token: Token) -> float:
        return token.from_state if token.start_seconds is None else token.start_seconds

    def placed(hit: Hit) -> Hit:
        at = min(hit.positions.start, len(near) - 1)
        return replace(hit, words_before=bisect_left(whole, moment(near[at]), key=moment) - at) if near else hit

    return replace(match, hits=tuple(map(placed, match.hits)))


def _joined(before: Found | None, match: PhraseMatch | None, source: Stretch) -> Found | None:
    """With the match in one more stretch."""
    if match is None or before is None:
        return before if match is None else Found(match, [source] * len(match.hits))
    old = before.match
    numbers = old.probability + (1 - old.probability) * match.probability, old.expected_count + match.expected_count
    probability, count = map(tidy, numbers)
    whole = PhraseMatch(probability, count, old.in_best_path or match.in_best_path, old.hits + match.hits)
    return Found(whole, before.sources + [source] * len(match.hits))


def _likely(found: Found) -> Found:
    """Each stretch lists its likeliest hit whatever its posterior, and only the whole lattice's is wanted."""
    hits = found.match.hits
    least = min(LEAST_HIT_POSTERIOR, max((it.posterior for it in hits), default=0.0))
    kept = [at for at, it in enumerate(hits) if it.posterior >= least]
    return Found(replace(found.match, hits=tuple(hits[at] for at in kept)), [found.sources[at] for at in kept])


def _with_shown(found: Found | None, shown: Found | None, search: PhraseSearch, chain: Stretch) -> Found | None:
    """Where the transcript is not the best path, as after a rescorer, its own words count as much as they are sure."""
    hits = list(zip(shown.match.hits, shown.sources, strict=True)) if shown else []
    for hit in found.match.hits if found else ():
        same = next((at for at, (it, _) in enumerate(hits) if it.in_best_path and overlap(it, hit)), None)
        if same is None:
            hits.append((search.placed(hit), chain))
        elif hit.posterior > hits[same][0].posterior:
            hits[same] = replace(hits[same][0], posterior=hit.posterior), hits[same][1]
    if not hits:
        return None
    hits.sort(key=lambda it: it[0].start_seconds or 0)
    matches = [it.match for it in (found, shown) if it]
    numbers = max(it.probability for it in matches), max(it.expected_count for it in matches)
    return Found(PhraseMatch(*numbers, shown is not None, tuple(it for it, _ in hits)), [it for _, it in hits])


def overlap(one: Hit, other: Hit) -> bool:
    if one.start_seconds is None or other.start_seconds is None:
        return abs(one.position - other.position) <= 1
    return one.start_seconds <= (other.end_seconds or 0) and other.start_seconds <= (one.end_seconds or 0)
