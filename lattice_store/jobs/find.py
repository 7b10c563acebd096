"""Rank lattices by the probability that a phrase occurs in them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from heapq import nsmallest

from lattice_store.inputs.chunks import Item, items_of
from lattice_store.methods.registry import best_path_decoder
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.results.clips import Clips
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.phrases.parts import is_prefix
from lattice_store.search.phrases.phrase_search import Hit
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.hit_filters import Filters
from lattice_store.tasks.hit_rows import HitRows, Result
from lattice_store.tasks.lookup import Lookup, candidates, is_indexed
from lattice_store.tasks.phrase_hits import Search, phrases_of
from lattice_store.tasks.rankings import Place, by_probability, by_sound
from lattice_store.tasks.sound_hits import SoundSearch
from lattice_store.tasks.transcripts import Transcript, in_run, map_transcripts, run_of

COLUMNS = ("lattice", "probability", "expected_count", "in_best_path", "hits")
_RELEVANCE_POWER = 0.75  # with 1, a phrase's only hit would be certain, however improbable
_WITHIN_SECONDS = 10.0
_LEAST_NEAR_POSTERIOR = 0.01


def find(
    workspace: Workspace,
    phrase: str | Iterable[str] | None,
    source: Source,
    scoring: ScoringOptions,
    options: FindOptions,
) -> Table:
    """With several phrases, each row names its `phrase`, and rows come in the order of the phrases."""
    phrases = phrases_of(phrase, options, source.reading, scoring.encoding)
    if options.by_sound and any(is_prefix(word) for it in phrases for word in it):
        raise InputError("a word with a star has no sound; leave out the star, or --by-sound")
    is_list, setup = not isinstance(phrase, str), make_setup(workspace, scoring)
    search, has_relevance = Search(phrases, options.ignore_case, 0.0), is_list or options.min_relevance is not None
    sounds, clips = (
        SoundSearch(search) if options.by_sound else None,
        options.clips and Clips(options.clips, scoring.audio),
    )
    run, decode = run_of(workspace, source, options.run), best_path_decoder(workspace)
    found: dict[int, list[Result]] = defaultdict(list)
    searching = partial(map_transcripts, workspace, setup=setup, decode=decode, description="Searching", run=run)

    # The index ranks by the lattices' own scoring, and a relevance needs every row.
    is_ranked = options.ignore_case and not (has_relevance or run or options.near or scoring.changes_scores)
    limit = options.limit if is_ranked else None

    def bar() -> Place:
        """What a lattice must beat to be among the results for the only phrase."""
        best = nsmallest(limit or 0, (it.place for it in found.get(0, ())))
        return best[-1] if len(best) == limit else (-options.min_probability * is_ranked, math.inf, "")

    def batches() -> Iterator[Iterable[Item]]:
        if not is_indexed(source, setup, run) or (sounds and is_list):
            yield in_run(workspace, items_of(workspace, source, setup), source, run)
            return
        lookup, searched = Lookup(workspace, source, search), set[str]()
        if sounds:
            chosen = by_sound(lookup, sounds, limit, bar)
        else:
            words = limit and lookup.plain_words
            chosen = by_probability(lookup, words, limit or 0, bar) if words else iter([lookup.lattices])
        for refs in chosen:
            if new := [it for it in lookup.chosen(dict.fromkeys(refs)) if it.node not in searched]:
                yield in_run(workspace, new, source, run)
            searched.update(it.node for it in refs)

    def rows() -> Iterator[Row | Failure]:
        filters, chosen = Filters(options.speaker), batches()
        if options.near is not None:
            other = Search(
                phrases_of(options.near, replace(options, phrases=None), source.reading, None), options.ignore_case, 0.0
            )
            items = list(candidates(workspace, source, other, setup, run))
            near: dict[str, list[Hit]] = defaultdict(list)
            for it in searching(items, work=partial(_likely_hits, other)):
                if not isinstance(it, Failure):
                    near[it[0]] += it[1]
                elif source.corpus:
                    yield it
            filters = replace(
                filters, near=near, within_seconds=_WITHIN_SECONDS if options.within is None else options.within
            )
            chosen = chosen if source.corpus else iter([items])  # files are read once
        totals: dict[int, float] = defaultdict(float)
        is_whole = True
        for results in (it for batch in chosen for it in searching(batch, work=HitRows(search, sounds, filters))):
            if isinstance(results, Failure):
                is_whole = False
                yield results
                continue
            for result in results:
                totals[result.phrase] -= result.place[0]
                if -result.place[0] >= options.min_probability:
                    found[result.phrase].append(result)
        for place in (it for it in range(len(phrases)) if it not in found):
            where = "no lattice" if is_whole else "no lattice that could be searched"
            log.info("%s holds '%s'%s", where, " ".join(phrases[place]), _conditions(options))
        for place in sorted(found):
            named = {"phrase": " ".join(phrases[place])} if is_list else {}
            for result in sorted(found[place], key=lambda it: it.place)[: options.limit]:
                relevance = _relevance(-result.place[0], totals[place])
                if relevance >= (options.min_relevance or 0):
                    yield from clips.cut(result.row, result.origin) if clips else ()
                    yield named | result.row | ({"relevance": relevance} if has_relevance else {})

    further = (
        ("relevance",) * has_relevance + ("document",) + ("match",) * (options.by_sound or options.near is not None)
    )
    return Table(("phrase",) * is_list + COLUMNS + further, rows(), writes=bool(clips))


def _likely_hits(search: Search, transcript: Transcript) -> tuple[str, list[Hit]]:
    hits = (it for found in search.matches(transcript).values() for it in found.match.hits)
    return transcript.task.lattice.document, [it for it in hits if it.posterior >= _LEAST_NEAR_POSTERIOR]


def _conditions(options: FindOptions) -> str:
    given = {
        "from the speaker '{}'": options.speaker,
        "near '{}'": options.near,
        "with probability {:g}": options.min_probability,
    }
    return "".join(f" {text.format(it)}" for text, it in given.items() if it)


def _relevance(probability: float, total: float) -> float:
    """Whoever asks for a phrase expects it somewhere. So if its probabilities sum to less than 1, they are raised."""
    return float(f"{probability / min(1.0, total) ** _RELEVANCE_POWER:.9g}") if probability else 0.0
