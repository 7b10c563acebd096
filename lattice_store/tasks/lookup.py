"""The lattices that may hold some phrases."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_store.inputs.chunks import Item, items_of
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.phrases.parts import Wording, parts_of, units_in
from lattice_store.support.lazy import lazy
from lattice_store.support.speaking import depends_on_language, languages_with_numbers
from lattice_store.support.spelling import HYPHENS, UNSPACED
from lattice_store.tasks.phrase_hits import Search
from lattice_store.tasks.transcripts import in_run

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.store.runs import StoredRun
    from lattice_store.store.word_index import Traits


def candidates(
    workspace: Workspace, source: Source, search: Search, setup: ScoringSetup, run: StoredRun | None = None
) -> Iterable[Item]:
    """Of a corpus, only the lattices that the index of words does not rule out."""
    may_add_words = run is not None and ("rescorer" in run.properties or run.properties.get("method") != "viterbi")
    if source.corpus is None or source.lattice_ids or setup.uses_networks or may_add_words:
        return in_run(workspace, items_of(workspace, source, setup), source, run)
    return in_run(workspace, Lookup(workspace, source.corpus, search).lattices, source, run)


@dataclass(eq=False)
class Lookup:
    workspace: Workspace
    corpus: str
    search: Search

    @lazy
    def lattices(self) -> list[LatticeRef]:
        from lattice_store.store.lattices import neighbouring_lines
        from lattice_store.store.word_index import lattices_with_words

        self.workspace.revalidate_cache()
        database, choices = self.workspace.database, self._choices[0]
        if len(self._choices) > 1:  # a long word tends to be a rare one
            choices = [{it for phrase in self._choices for it in max(phrase, key=lambda it: min(map(len, it)))}]
        refs = {*lattices_with_words(database, self.corpus, choices, has_pages=self._traits.has_pages)}
        refs.update(ref for ref, texts in self.beside_arcs.items() if any(map(self._may_match, texts)))
        longest = max(
            len(it.split()) for phrase in self._forms for it in ["".join(max(part, key=len) for part in phrase)]
        )
        if self._traits.has_pages and longest > 1:  # the phrase may begin on an earlier line
            refs.update(neighbouring_lines(database, list(refs), -longest, -1))
        return sorted(refs, key=lambda ref: ref.id)

    @lazy
    def beside_arcs(self) -> dict[LatticeRef, list[str]]:
        """The lattices with corrections, with a transcript that is not their best path, or with wanted inner words."""
        from lattice_store.store.word_index import texts_beside_arcs

        is_one = len(self._choices) == 1 and not self._traits.has_pages
        needed = {min(it) for it in self._choices[0] if is_one and len(it) == 1 and UNSPACED.match(min(it))}
        return texts_beside_arcs(self.workspace.database, self.corpus, self._wanted, needed)

    @property
    def plain_words(self) -> list[str] | None:
        """Those of the first phrase, if each is written in only one way, and lies within one lattice."""
        is_plain = all(len(it) == 1 for it in self._forms[0]) and not self._traits.has_pages
        return [min(it).strip() for it in self._forms[0]] if is_plain else None

    @lazy
    def _traits(self) -> Traits:
        from lattice_store.store.word_index import traits_of

        return traits_of(self.workspace.database, self.corpus)

    @lazy
    def _forms(self) -> list[list[set[str]]]:
        """For each part of each phrase, the ways to write it in any language of the corpus."""
        known, found = self._traits.languages, []
        for place, words in enumerate(self.search.phrases):
            languages: list[str | None] = [None]
            if any(map(depends_on_language, words)):
                languages += languages_with_numbers() if "" in known else known
            versions = (self.search.parts(place, it) for it in languages)
            found.append([{form for it in parts for form in it} for parts in zip(*versions, strict=True)])
        return found

    @lazy
    def _choices(self) -> list[list[set[str]]]:
        """The same with one word for each way."""
        return [[{max(it.split(), key=len) for it in forms} for forms in phrase] for phrase in self._forms]

    @lazy
    def _wanted(self) -> set[str]:
        return {it for phrase in self._choices for words in phrase for it in words}

    def _may_match(self, text: str) -> bool:
        if depends_on_language(text) or text.endswith(HYPHENS):
            return True
        return any(not self._wanted.isdisjoint(units_in(parts_of(it, Wording()))) for it in text.split())
