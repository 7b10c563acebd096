"""A corpus's references, and a run's transcripts, as words to compare."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import words_of
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import index_words
from lattice_store.options.reading import Reading
from lattice_store.running.scorer import Scorer
from lattice_store.running.tasks import Result, Task, map_chunks
from lattice_store.running.workspace import Workspace
from lattice_store.store.lattices import LatticeRef, lattice_refs
from lattice_store.store.runs import find_run
from lattice_store.store.transcripts import best_texts, references_of
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

_IDS_SHOWN = 10
_AS_WRITTEN = Reading()

Words = list[str]


def spoken_words(text: str, ignore_case: bool = False) -> Words:
    """Without the pauses, fillers and sentence marks, which no path holds."""
    return [word.casefold() if ignore_case else word for word in words_of(text) if word_of(word, _AS_WRITTEN)]


def without_case(lattice: Lattice) -> Lattice:
    """For counting errors only: the arcs are no longer sorted by word."""
    words, index = index_words([word.casefold() for word in lattice.words])
    return replace(lattice, words=tuple(words), word=np.append(index, PAUSE).astype(np.int32)[lattice.word])


@dataclass(frozen=True)
class References:
    """Make one with `read`."""

    corpus: str
    ignore_case: bool
    lattices: list[LatticeRef]  # all that were asked for
    words: dict[str, Words]  # by id, for those that have a reference

    @classmethod
    def read(cls, workspace: Workspace, corpus: str, lattice_ids: Sequence[str], ignore_case: bool) -> References:
        workspace.revalidate_cache()
        refs = []
        for ref in lattice_refs(workspace.database, corpus, lattice_ids):
            if isinstance(ref, Failure):
                raise InputError(ref.message)
            refs.append(ref)
        texts = zip(refs, references_of(workspace.database, refs), strict=True)
        words = {ref.id: spoken_words(text, ignore_case) for ref, text in texts if text is not None}
        return cls(corpus, ignore_case, refs, words)

    @property
    def lacking(self) -> list[str]:
        return [ref.id for ref in self.lattices if ref.id not in self.words]

    def require_some(self) -> None:
        """And name the lattices that have none."""
        if not self.words:
            raise InputError(f"no chosen lattice of corpus '{self.corpus}' has a reference; run `load-references`")
        warn_of(self.lacking, "no reference, so left out of the counts")

    def transcripts(self, workspace: Workspace, run: str) -> tuple[dict[str, Words], list[str]]:
        """The run's best words for every lattice, and the ids of those for which it has no path, and so no words."""
        texts = best_texts(workspace.database, find_run(workspace.database, self.corpus, run))
        no_path = [ref.id for ref in self.lattices if ref.id not in texts]
        warn_of(no_path, f"no path in run '{run}', so every reference word counts as deleted")
        words = {ref.id: spoken_words(texts.get(ref.id, ""), self.ignore_case) for ref in self.lattices}
        self.check_case({word for text in words.values() for word in text})
        return words, no_path

    def check_case(self, recognized: set[str]) -> None:
        folded = {word.casefold() for word in recognized}
        said = [word for text in self.words.values() for word in text]
        differing = sum(word not in recognized and word.casefold() in folded for word in said)
        if 20 * differing > len(said):
            log.warning("many reference words differ from the recognizer's in letter case only; see --ignore-case")

    def map(
        self, workspace: Workspace, scorer: Scorer, work: Callable[[Words, Task], Result], description: str
    ) -> Iterator[tuple[str, Result | Failure]]:
        """The id of each lattice that has a reference, with the result of `work` on that reference and lattice."""
        refs = [ref for ref in self.lattices if ref.id in self.words]
        results = map_chunks(workspace, refs, scorer, partial(_with_references, self.ignore_case, work), description)
        return zip((ref.id for ref in refs), results, strict=True)


def _with_references(
    ignore_case: bool, work: Callable[[Words, Task], Result], tasks: list[Task]
) -> list[Result | Failure]:
    """A chunk reads its own references, so that the whole corpus's do not travel to a worker with each."""
    texts = references_of(tasks[0].workspace.database, [task.stored for task in tasks])
    return [
        task.attempt(partial(work, spoken_words(text or "", ignore_case)))
        for task, text in zip(tasks, texts, strict=True)
    ]


def warn_of(ids: Sequence[str], problem: str) -> None:
    if ids:
        count = "1 lattice has" if len(ids) == 1 else f"{len(ids):,} lattices have"
        log.warning("%s %s: %s", count, problem, ", ".join(ids[:_IDS_SHOWN]) + ", ..." * (len(ids) > _IDS_SHOWN))
