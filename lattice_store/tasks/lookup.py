"""The lattices that may hold some phrases."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_store.inputs.chunks import Item, items_of
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.phrases.parts import ANY_END, Wording, units_like
from lattice_store.search.phrases.terms import Term, units_of
from lattice_store.store.arc_index import lattices_with_words
from lattice_store.store.lattices import LatticeRef, lattice_refs, neighbouring_lines
from lattice_store.store.rankings import CorpusIndex, corpus_index, lattices_with_terms, vocabulary
from lattice_store.support.lazy import lazy
from lattice_store.support.speaking import depends_on_language, languages_with_numbers
from lattice_store.support.spelling import HYPHENS
from lattice_store.tasks.indexing import BY_SPELLING, check_index, refresh_index
from lattice_store.tasks.phrase_hits import Search
from lattice_store.tasks.transcripts import in_run

if TYPE_CHECKING:
    from lattice_store.store.runs import StoredRun


def is_indexed(source: Source, setup: ScoringSetup, run: StoredRun | None) -> bool:
    """Whether the index has every word that a search of it can find."""
    may_add_words = run is not None and ("rescorer" in run.properties or run.properties.get("method") != "viterbi")
    return not (source.corpus is None or source.lattice_ids or setup.uses_networks or may_add_words)


def candidates(
    workspace: Workspace, source: Source, search: Search, setup: ScoringSetup, run: StoredRun | None = None
) -> Iterable[Item]:
    """Of a corpus, only the lattices that the index of words does not rule out."""
    if not is_indexed(source, setup, run):
        return in_run(workspace, items_of(workspace, source, setup), source, run)
    lookup = Lookup(workspace, source, search)
    return in_run(workspace, lookup.chosen(lookup.lattices), source, run)


@dataclass(eq=False)
class Lookup:
    workspace: Workspace
    source: Source
    search: Search

    def __post_init__(self) -> None:
        self.corpus, self.database = str(self.source.corpus), self.workspace.database
        self.workspace.revalidate_cache()
        self.index: CorpusIndex = refresh_index(self.workspace, self.corpus)
        self._mark = self.database.edit_mark()
        if self.index.checked_at is None:
            self.check()

    @property
    def is_checked(self) -> bool:
        """Whether the index is known to fit every lattice but the `unindexed`."""
        return self.index.checked_at == self._mark

    def check(self) -> None:
        if check_index(self.workspace, self.corpus, self._mark):
            self.index = corpus_index(self.database, self.corpus)

    def chosen(self, refs: Iterable[LatticeRef]) -> list[LatticeRef]:
        """Those that --where allows."""
        return [it for it in refs if self._allowed is None or it.id in self._allowed]

    @lazy
    def lattices(self) -> list[LatticeRef]:
        if self.index.checked_at is None:
            return [it for it in lattice_refs(self.database, self.corpus) if isinstance(it, LatticeRef)]
        choices, has_pages = self._choices[0], self.index.has_pages
        if len(self._choices) > 1:  # a long word tends to be a rare one
            choices = [{it for phrase in self._choices for it in max(phrase, key=lambda it: min(map(len, it)))}]
        terms = [{term for word in words for term in self._terms(word)} for words in choices]
        refs = lattices_with_terms(self.database, self.corpus, terms, not has_pages) | {*self.index.unindexed}
        if not self.is_checked:
            refs.update(lattices_with_words(self.database, self.corpus, choices, has_pages=has_pages))
            corrected = self.database.read("corrected-lattices", corpus=self.corpus)
            refs.update(LatticeRef(*it["lattice"]) for it in corrected if any(map(self._may_match, it["texts"])))
        longest = max(len("".join(max(part, key=len) for part in phrase).split()) for phrase in self._forms)
        if has_pages and longest > 1:  # the phrase may begin on an earlier line
            refs.update(neighbouring_lines(self.database, list(refs), -longest, -1))
        return sorted(refs, key=lambda ref: ref.id)

    @property
    def plain_words(self) -> list[str] | None:
        """Those of the first phrase, if each is written in only one way, and lies within one lattice."""
        is_plain = all(len(it) == 1 and min(it).endswith(" ") for it in self._forms[0]) and not self.index.has_pages
        return [min(it).strip() for it in self._forms[0]] if is_plain else None

    @lazy
    def _allowed(self) -> set[str] | None:
        return (
            {it.id for it in items_of(self.workspace, self.source) if isinstance(it, LatticeRef)}
            if self.source.where
            else None
        )

    def _terms(self, word: str) -> list[Term]:
        """With the halves into which a line's end may have divided it."""
        words = vocabulary(self.database, self.corpus, word[:-1]) if word.endswith(ANY_END) else [word]
        halves = [f"{word[:end]}-" for end in range(1, len(word))] if self.index.has_pages else []
        return [(it,) for it in (*words, *halves)]

    @lazy
    def _forms(self) -> list[list[set[str]]]:
        """For each part of each phrase, the ways to write it in any language of the corpus."""
        known, found = self.index.languages, []
        for place, words in enumerate(self.search.phrases):
            languages: list[str | None] = [None]
            if any(map(depends_on_language, words)):
                languages += languages_with_numbers() if {"", BY_SPELLING} & {*known} else known
            versions = (self.search.parts(place, it) for it in languages)
            found.append([{form for it in parts for form in it} for parts in zip(*versions, strict=True)])
        return found

    @lazy
    def _choices(self) -> list[list[set[str]]]:
        """The same with one word for each way."""
        return [[{max(it.split(), key=len) for it in forms} for forms in phrase] for phrase in self._forms]

    def _may_match(self, text: str) -> bool:
        wanted = {it for phrase in self._choices for words in phrase for it in words}
        is_open = depends_on_language(text) or text.endswith(HYPHENS)
        return is_open or bool(units_like(wanted, set(units_of(text.split(), Wording()))))
