"""Rank lattices by the probability that a phrase occurs in them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from lattice_loaders.opening.input_file import words_of
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.chunks import Item, items_of
from lattice_store.running.scorer import make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import Task, map_lattices
from lattice_store.running.workspace import Workspace
from lattice_store.search.posteriors.phrase_search import MAX_PHRASE_WORDS, Hit, find_phrase
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

COLUMNS = ("lattice", "probability", "expected_count", "in_best_path", "hits")


def find(workspace: Workspace, phrase: str, source: Source, scoring: ScoringOptions, options: FindOptions) -> Table:
    words = words_of(phrase)
    if not 0 < len(words) <= MAX_PHRASE_WORDS:
        raise InputError(f"the phrase has {len(words)} words; give 1 to {MAX_PHRASE_WORDS}")
    min_probability, scorer = options.min_probability, make_scorer(workspace, scoring)

    def rows() -> Iterator[Row | Failure]:
        found: list[Row] = []
        items = _candidates(workspace, source, words)
        for result in map_lattices(workspace, items, scorer, partial(_match, words), "Searching"):
            if isinstance(result, Failure):
                yield result
            elif result and result["probability"] >= min_probability:
                found.append(result)
        if not found:
            advice = f" with probability {min_probability:g}" if min_probability else "; letter case counts"
            log.info("no lattice holds '%s'%s", " ".join(words), advice)
        yield from sorted(found, key=lambda row: (-row["probability"], -row["expected_count"], row["lattice"]))

    return Table(COLUMNS, rows())


def _candidates(workspace: Workspace, source: Source, words: list[str]) -> Iterable[Item]:
    if source.corpus is None or source.lattice_ids:
        return items_of(workspace, source)
    from lattice_store.store.lattices import lattices_with_words

    workspace.revalidate_cache()
    return lattices_with_words(workspace.database, source.corpus, words)


def _match(words: list[str], task: Task) -> Row | None:
    match = find_phrase(task.posteriors, words) if set(words) <= set(task.lattice.words) else None
    if match is None:
        return None
    return {"lattice": task.lattice.id, **vars(match), "hits": list(map(_hit_row, match.hits))}


def _hit_row(hit: Hit) -> Row:
    return {name.removesuffix("_seconds"): value for name, value in vars(hit).items()}
