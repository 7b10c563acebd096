"""Keep the index of words true to each lattice, its scoring and its corrections."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from lattice_store.corrections.overlay import chain_of
from lattice_store.model.lattice import Lattice
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import expand
from lattice_store.search.phrases.parts import Wording
from lattice_store.search.phrases.phrase_search import tidy
from lattice_store.search.phrases.terms import LEAST_PAIR_COUNT, Odds, Term, terms_of, units_of
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.rankings import CorpusIndex, Entry, corpus_index, write_entries
from lattice_store.support.errors import InputError, ServerError
from lattice_store.tasks.each_lattice import Task, map_chunks
from lattice_store.tasks.transcripts import Transcript, rated_path, transcripts_of

BY_SPELLING = "-"
MOST_RATED_ARCS = 200_000  # posteriors take far more memory than the best path does


def terms_in(transcript: Transcript) -> dict[Term, Odds]:
    """At least what `Search.matches` gives for each."""
    wording, stretches = Wording.of(transcript.task.lattice), transcript.stretches
    terms: dict[Term, Odds] = {}
    for stretch in stretches:
        own = terms_of(stretch.posteriors(), wording, LEAST_PAIR_COUNT / len(stretches))
        for term, (_, count) in own.items() if len(stretches) > 1 else ():
            count = tidy((count + terms.get(term, (0, 0))[1]) * (1 + 1e-8))
            own[term] = Odds(min(1.0, count), count)
        terms |= own
    if transcript.shows_other_words:
        shown = terms_of(forward_backward(expand(chain_of(transcript.path), Scoring())), wording)
        terms |= {term: Odds(*map(max, it, terms.get(term, it))) for term, it in shown.items()}
    return terms


def language_key(lattice: Lattice) -> str:
    return BY_SPELLING if lattice.page or "box" in lattice.annotations else lattice.origin.language or ""


def entry_of(transcript: Transcript) -> Entry:
    """Under other scoring any word of the lattice may be found, so all are there."""
    lattice, stored = transcript.task.lattice, transcript.stored
    words = {*lattice.words, *(word for it in (stored.corrections if stored else ()) for word in it.text.split())}
    terms: dict[Term, Odds] = {(it,): Odds(0.0, 0.0) for it in units_of(words, Wording.of(lattice))}
    is_ranked = False
    with suppress(InputError):  # it is too large to rate, or its model is gone
        if lattice.origin.recipe is not None or lattice.arc_count <= MOST_RATED_ARCS:
            terms, is_ranked = terms | terms_in(transcript), True
    traits = language_key(lattice), lattice.page is not None
    return Entry(terms, _digest(transcript), *traits, is_ranked, stored.revision if stored else None)


def refresh_index(workspace: Workspace, corpus: str) -> CorpusIndex:
    """Index the lattices whose transcripts have changed. Those that are still `unindexed` cannot be."""
    index = corpus_index(workspace.database, corpus)
    if index.unindexed and _reindex(workspace, corpus, dict.fromkeys(index.unindexed), workspace.database.edit_mark()):
        return corpus_index(workspace.database, corpus)
    return index


def check_index(workspace: Workspace, corpus: str, mark: str) -> bool:
    """Only pulling every lattice tells which were edited in Cypher. False if the store cannot be written."""
    database = workspace.database
    try:
        database.ensure_indexes()
        database.transact(lambda transaction: None)
    except (ServerError, InputError):
        return False
    rows = database.read("unchecked-lattices", corpus=corpus, mark=mark)[0]["lattices"]
    if is_done := _reindex(workspace, corpus, {LatticeRef(*ref): digest for ref, digest in rows}, mark):
        database.write("set-checked", corpus=corpus, mark=mark)
    return is_done


def _reindex(workspace: Workspace, corpus: str, digests: Mapping[LatticeRef, str | None], mark: str) -> bool:
    """A lattice that an edit has broken keeps its entry, so that a search for its words names it."""
    workspace.revalidate_cache()
    work = partial(_index_chunk, corpus, {ref.node: it for ref, it in digests.items()}, mark)
    try:
        list(map_chunks(workspace, list(digests), ScoringSetup(ScoringOptions()), work, "Indexing", is_quiet=True))
    except (ServerError, InputError):
        return False
    return True


def _index_chunk(corpus: str, digests: Mapping[str, str | None], mark: str, tasks: list[Task]) -> Sequence[None]:
    def changed(transcript: Transcript) -> Entry | None:
        return None if digests[transcript.task.stored.node] == _digest(transcript) else entry_of(transcript)

    found = zip(tasks, transcripts_of(rated_path, changed, None, tasks), strict=True)
    if entries := {task.stored.node: it for task, it in found if isinstance(it, Entry)}:
        tasks[0].workspace.database.transact(lambda transaction: write_entries(transaction, corpus, entries, mark))
    return [None] * len(tasks)


def _digest(transcript: Transcript) -> str:
    lattice, corrections = transcript.task.lattice, transcript.stored.corrections if transcript.stored else ()
    facts = lattice.digest, lattice.origin.scoring, lattice.origin.language, list(corrections)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
