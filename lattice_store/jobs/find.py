"""Rank lattices by the probability that a phrase occurs in them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from heapq import nsmallest
from itertools import chain

from lattice_store.inputs.chunks import Item
from lattice_store.methods.registry import best_path_decoder
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.phrases.phrase_search import Hit
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import log
from lattice_store.tasks.lookup import Lookup, candidates
from lattice_store.tasks.phrase_hits import Search, phrases_of
from lattice_store.tasks.rankings import Place, promising_lattices
from lattice_store.tasks.transcripts import Transcript, map_transcripts, run_of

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
    is_list, setup = not isinstance(phrase, str), make_setup(workspace, scoring)
    search, has_relevance = Search(phrases, options.ignore_case, 0.0), is_list or options.min_relevance is not None
    run, decode = run_of(workspace, source, options.run), best_path_decoder(workspace)
    found: dict[int, list[Row]] = defaultdict(list)

    def bar() -> Place:
        """What a lattice must beat to be among the results for the only phrase."""
        best = nsmallest(options.limit or 0, map(_place, found.get(0, ())))
        return best[-1] if len(best) == options.limit else (-options.min_probability, math.inf, "")

    def batches() -> Iterator[Iterable[Item]]:
        is_ranked = search.ignore_case and not (has_relevance or source.lattice_ids or run)
        lookup = Lookup(workspace, str(source.corpus), search)
        if not (source.corpus and options.limit and is_ranked and not setup.uses_networks and lookup.plain_words):
            yield candidates(workspace, source, search, setup, run)
            return
        workspace.revalidate_cache()
        searched, words, unranked = set[str](), lookup.plain_words, lookup.beside_arcs  # no run knows of those
        ranked = promising_lattices(workspace, source.corpus, setup, words, options.limit, bar, lambda: lookup.lattices)
        for refs in chain([[it for it in lookup.lattices if it in unranked]] if unranked else (), ranked):
            yield [it for it in refs if it.node not in searched]
            searched.update(it.node for it in refs)

    def rows() -> Iterator[Row | Failure]:
        totals: dict[int, float] = defaultdict(float)
        is_whole = True
        for items in batches():
            for result in map_transcripts(workspace, items, setup, decode, partial(_rows, search), "Searching", run):
                if isinstance(result, Failure):
                    is_whole = False
                    yield result
                    continue
                for place, row in result:
                    totals[place] += row["probability"]
                    if row["probability"] >= options.min_probability:
                        found[place].append(row)
        for place in (it for it in range(len(phrases)) if it not in found):
            where = "no lattice" if is_whole else "no lattice that could be searched"
            least = f" with probability {options.min_probability:g}" if options.min_probability else ""
            log.info("%s holds '%s'%s", where, " ".join(phrases[place]), least)
        for place in sorted(found):
            named = {"phrase": " ".join(phrases[place])} if is_list else {}
            for row in sorted(found[place], key=_place)[: options.limit]:
                relevance = _relevance(row["probability"], totals[place])
                if relevance >= (options.min_relevance or 0):
                    yield named | row | ({"relevance": relevance} if has_relevance else {})

    return Table(("phrase",) * is_list + COLUMNS + ("relevance",) * has_relevance + ("document",), rows())


def _place(row: Row) -> Place:
    return -row["probability"], -row["expected_count"], row["lattice"]


def _relevance(probability: float, total: float) -> float:
    """Whoever asks for a phrase expects it somewhere. So if its probabilities sum to less than 1, they are raised."""
    return float(f"{probability / min(1.0, total) ** _RELEVANCE_POWER:.9g}") if probability else 0.0


def _rows(search: Search, transcript: Transcript) -> list[tuple[int, Row]]:
    names = {"lattice": transcript.task.lattice.id, "document": transcript.task.lattice.document}
    return [
        (place, {**names, **vars(match), "hits": list(map(_hit_row, match.hits))})
        for place, (match, _) in search.matches(transcript).items()
    ]


def _hit_row(hit: Hit) -> Row:
    return {name.removesuffix("_seconds"): value for name, value in vars(hit).items() if name != "positions"}
