"""The references of a source: from --references, or else those stored with its corpus."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from lattice_loaders.hypotheses import is_one_recording
from lattice_loaders.lattices.common.labels import LIKELY_PAUSES, without_pronunciation, word_of
from lattice_loaders.opening.input_file import stem_of, words_of
from lattice_loaders.transcripts.references import given_references
from lattice_store.evaluation.lines import shares_of_lines
from lattice_store.evaluation.matching import Matcher
from lattice_store.evaluation.notation import first_reading, with_marks
from lattice_store.evaluation.reference import Reference
from lattice_store.inputs.chunks import Item, items_of
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import with_lines_together
from lattice_store.model.reference_text import Name, ReferenceText
from lattice_store.options.evaluating import Comparing
from lattice_store.options.reading import Reading, Source
from lattice_store.references.index import ReferenceIndex, joined
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.defaults import MAX_MEMORY_MB
from lattice_store.support.errors import Failure, InputError, file_error
from lattice_store.support.reporting import log
from lattice_store.support.spelling import UNSPACED, bare_words
from lattice_store.tasks.each_lattice import Result, Task, map_chunks

if TYPE_CHECKING:
    from lattice_store.store.documents import StoredDocument
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.store.transcripts import StoredLattice

_IDS_SHOWN = 10
_AS_WRITTEN = Reading()

Words = list[str]


def spoken_words(text: str) -> Words:
    """Without the pauses, fillers and sentence marks, which no path holds; of a choice, its first alternative."""
    return [word for word in first_reading(with_marks(words_of(text))) if word_of(word, _AS_WRITTEN)]


class Spoken(dict[str, str]):
    """The word that is scored for each label, or "" for none. Equal words become one object, which saves memory."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading

    def __missing__(self, label: str) -> str:
        word = self[label] = word_of(without_pronunciation(label), self._reading) or ""
        return word

    def tokens(self, text: str) -> list[str]:
        labels = text.split() if text.isascii() and text.isprintable() else words_of(text)
        return with_marks(list(filter(None, map(self.__getitem__, labels))))


@dataclass(frozen=True)
class References:
    """Make one with `of`. It is false if there are none."""

    source: Source
    comparing: Comparing
    index: ReferenceIndex
    stored: Mapping[str, StoredLattice]  # of a corpus, all that were asked for, by id
    max_memory_mb: int = MAX_MEMORY_MB
    _shares: dict[str, ReferenceText] = field(default_factory=dict)  # of a page's text, by the id of each line
    _spoken: dict[tuple[str, ...], Spoken] = field(default_factory=dict)

    @classmethod
    def of(
        cls, workspace: Workspace, source: Source, comparing: Comparing, max_memory_mb: int = MAX_MEMORY_MB
    ) -> References:
        refs = []
        for ref in items_of(workspace, source) if source.corpus is not None else ():
            if isinstance(ref, Failure):
                raise InputError(ref.message)
            assert not isinstance(ref, Lattice)
            refs.append(ref)
        stored = _stored(workspace, refs) if refs else {}
        index = _given_index(
            source, comparing.references, {*stored, *(it.name.page or "" for it in stored.values())} - {""}
        )
        shares = (
            stored_shares(workspace, index, str(source.corpus)) if any(it.name.page for it in stored.values()) else {}
        )
        return cls(source, replace(comparing, references=None), index, stored, max_memory_mb, shares)

    def __bool__(self) -> bool:
        return bool(self.index.by_id) or any(it.reference for it in self.stored.values())

    def get(self, lattice: Lattice) -> Reference | None:
        """A line from a file must have been through `noting`."""
        return self.named(Name.of(lattice))

    def named(self, name: Name) -> Reference | None:
        text = self.text_for(name)
        return text and self.laid_out(text, name)

    def text_for(self, name: Name) -> ReferenceText | None:
        """Of a line, or of a stored lattice that is one part of a recording, its share."""
        if self.index.by_id:
            return self._shares[name.id] if name.page and name.id in self._shares else self.index.find(name)
        return self.stored[name.id].reference if name.id in self.stored else None

    def whole(self, texts: list[ReferenceText], name: Name) -> ReferenceText:
        """From what `text_for` gave for the parts of a recording or a page, in their order."""
        return texts[0] if (self.index.by_id and not name.page) or len(texts) == 1 else joined(texts)

    def noting(self, items: Iterable[Item]) -> Iterable[Item]:
        """The same items. As each page of files passes, its text is shared out among its lines."""
        if self.source.corpus is not None or not self.index.by_id:
            return items
        return chain.from_iterable(map(self._noted, with_lines_together(items)))

    def _noted(self, items: list[Item]) -> list[Item]:
        lines = [it for it in items if isinstance(it, Lattice)]
        if lines and lines[0].page and (text := self.index.of_page(lines[0].page)):
            words = [best_paths(it, Scoring(it.scales))[0].words for it in lines]
            self._shares.update(zip((it.id for it in lines), shares_of_lines(text, words), strict=True))
        return items

    def laid_out(self, text: ReferenceText, name: Name) -> Reference:
        spoken, matcher = self.spoken(name), self.matcher(text.style == "written" or name.is_written)
        tokens = [spoken.tokens(segment.text) for segment in text.segments]
        if matcher.unit == "char" and matcher.form == "plain":
            words = [word for segment in tokens for token in segment for word in bare_words(token)]
            matcher = replace(matcher, is_unspaced=2 * sum(bool(UNSPACED.match(it)) for it in words) > len(words))
        return Reference(text, tokens, matcher)

    def spoken(self, name: Name) -> Spoken:
        reading, is_plain = self.source.reading, self.comparing.normalize is None and not self.comparing.sclite
        usual = sorted(LIKELY_PAUSES) if is_plain and not name.is_written and not reading.keep_labels else ()
        if (silence := (*reading.silence, *name.silence, *usual)) not in self._spoken:
            self._spoken[silence] = Spoken(replace(reading, silence=silence))
        return self._spoken[silence]

    def matcher(self, is_written: bool = False) -> Matcher:
        """sclite counts punctuation, but it is never given an engine's own output."""
        it = self.comparing
        form = it.normalize or ("none" if it.sclite and not is_written else "plain")
        rules = it.unit, it.sclite, it.optional_words, it.fragments, self.max_memory_mb
        return Matcher(form, it.ignore_case or it.sclite, *rules)

    @property
    def lacking(self) -> list[str]:
        """The stored lattices that have no reference."""
        return [key for key, it in self.stored.items() if self.text_for(it.name) is None]

    def require_some(self) -> None:
        """And name the stored lattices that have none."""
        if self.source.corpus is None and not self:
            raise InputError("files hold no references; give --references FILE")
        if self.source.corpus is not None and len(self.lacking) == len(self.stored):
            advice = "check the ids in --references" if self.index.by_id else "run `load-references`"
            raise InputError(f"no chosen lattice of corpus '{self.source.corpus}' has a reference; {advice}")
        warn_of(self.lacking, "no reference, so left out of the counts")

    def map(
        self, workspace: Workspace, setup: ScoringSetup, work: Callable[[Reference, Task], Result], description: str
    ) -> Iterator[tuple[str, Reference | None, Result | Failure]]:
        """For each lattice that has a reference: its id, that reference, and the result of `work`.

        A file that cannot be read gives a failure with no reference.
        """
        lacking: list[str] = []
        items: Iterable[Item]
        if self.source.corpus is None:
            items = self._with_reference(self.noting(items_of(workspace, self.source, setup)), lacking)
        else:
            items = [it.ref for it in self.stored.values() if self.text_for(it.name)]
        chunk_work = partial(_with_references, self.for_workers, work)
        for done in map_chunks(workspace, items, setup, chunk_work, description):
            if isinstance(done, Failure):
                stored = self.stored.get(done.item)
                yield done.item, stored and self.named(stored.name), done
            else:
                yield done[0].id, self.named(done[0]), done[1]
        warn_of(lacking, "no reference, so left out of the counts")

    @property
    def for_workers(self) -> References:
        """Without what is large and of no use to them."""
        return replace(self, source=replace(self.source, inputs=self.source.inputs and ("",)), stored={})

    def _with_reference(self, items: Iterable[Item], lacking: list[str]) -> Iterator[Item]:
        for item in items:
            if isinstance(item, Lattice) and self.text_for(Name.of(item)) is None:
                lacking.append(item.id)
            else:
                yield item


def stored_shares(workspace: Workspace, index: ReferenceIndex, corpus: str) -> dict[str, ReferenceText]:
    """For each stored line whose page has a reference, by id."""
    from lattice_store.store.lattices import lattice_refs
    from lattice_store.store.transcripts import current_words

    refs = [it for it in lattice_refs(workspace.database, corpus) if not isinstance(it, Failure)] if index.by_id else []
    pages: dict[str, list[LatticeRef]] = defaultdict(list)
    for ref, name, _ in sorted(_stored(workspace, refs).values(), key=lambda it: it.name.part):
        if name.page:
            pages[name.page].append(ref)
    shares: dict[str, ReferenceText] = {}
    for page, lines in pages.items():
        if text := index.of_page(page):
            words = current_words(workspace.database, lines)
            shares |= zip(words, shares_of_lines(text, list(words.values())), strict=True)
    return shares


def _stored(workspace: Workspace, refs: Sequence[LatticeRef]) -> dict[str, StoredLattice]:
    from lattice_store.store.transcripts import stored_lattices

    return {it.ref.id: it for it in stored_lattices(workspace.database, refs)}


def _given_index(source: Source, given: Path | Mapping[str, str] | None, ids: Collection[str]) -> ReferenceIndex:
    """With one recording on each side, the names of the two files do not matter."""
    if given is None:
        return ReferenceIndex([])
    files = [Path(it) for it in source.inputs if isinstance(it, str | os.PathLike)]
    name = stem_of(given.name) if isinstance(given, Path) else ""
    if 0 < len(files) <= 2 and (source.reading.format == "prose" or all(map(is_one_recording, files))):
        ids = [name, *(stem_of(it.name) for it in files)]
    index = ReferenceIndex(given_references(given, source.reading.encoding, ids))
    if len(files) <= 2 and (list(index.by_id) == [name] or name in ids):
        index.alias_all(name, (stem_of(it.name) for it in files))
    return index


def _with_references(
    references: References, work: Callable[[Reference, Task], Result], tasks: list[Task]
) -> list[tuple[Name, Result | Failure]]:
    """A chunk reads its own stored references, so that the whole corpus's do not travel to a worker with each."""
    if not references.index.by_id:
        references = replace(references, stored=_stored(tasks[0].workspace, [task.stored for task in tasks]))

    def attempt(task: Task) -> Result:
        if (reference := references.get(task.lattice)) is None:
            raise InputError(f"the reference of lattice {task.lattice.id} was deleted meanwhile; run the command again")
        return work(reference, task)

    return [(Name.of(task.lattice), task.attempt(attempt)) for task in tasks]


def documents_named(
    file: Path, names: Collection[str], corpus: str, documents: Mapping[str, StoredDocument]
) -> dict[str, str]:
    """By its id or a lattice's; or, as other programs name it, with a suffix, without folders, or in another case."""
    own = {it["id"]: key for key, document in documents.items() for it in document.lattices} | {
        it: it for it in documents
    }
    by_stem: dict[str, str | None] = {}
    for key in documents:
        stem = key.rpartition("/")[2].casefold()
        by_stem[stem] = None if stem in by_stem else key

    def named(name: str) -> str | None:
        stem, last = name.rpartition(".")[0], name.replace("\\", "/").rpartition("/")[2].casefold()
        return own.get(name) or own.get(stem) or by_stem.get(last) or by_stem.get(last.rpartition(".")[0])

    found = {name: it for name in names if (it := named(name))}
    if not found:
        problem = f"none of its ids ({some(list(names))}) is a document of corpus '{corpus}' ({some(list(documents))})"
        raise file_error(file, None, f"{problem}; name each by its document's id")
    warn_of([it for it in names if it not in found], f"no document in corpus '{corpus}'", "id")
    return found


def warn_of(ids: Sequence[str], problem: str, noun: str = "lattice") -> None:
    if ids:
        count = f"1 {noun} has" if len(ids) == 1 else f"{len(ids):,} {noun}s have"
        log.warning("%s %s: %s", count, problem, some(ids))


def some(ids: Sequence[str]) -> str:
    return ", ".join(ids[:_IDS_SHOWN]) + ", ..." * (len(ids) > _IDS_SHOWN)
