"""Choose the few lattices that can be among a phrase's likeliest, by the probabilities that a run has stored.

No phrase is likelier than any part of it. So lattices are taken in the order of one part, until that part's probability
falls below the results so far, as in Fagin's threshold algorithm. Pairs of words come first, since two common words
are seldom a common pair. Only likely pairs are stored, so where those do not settle it, single words follow.
"""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from lattice_store.model.scales import Scales
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support import cache
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task, map_lattices

if TYPE_CHECKING:
    from lattice_store.store.database import Database
    from lattice_store.store.lattices import LatticeRef
    from lattice_store.store.runs import StoredRun

LEAST_STORED_POSTERIOR = 0.01
LEAST_PAIR_POSTERIOR = 0.25
_TERMS = "parts"  # a run that made its terms in another way is not used
_LARGEST_BATCH = 2000
_SHARE_WORTH_A_CHECK = 0.25  # of the corpus; fewer candidates are simply searched

Place = tuple[float, float, str]  # a lattice's in the results: minus its probability, minus its expected count, its id


def ranking_of(workspace: Workspace, corpus: str, setup: ScoringSetup) -> str:
    """The same wherever a corpus is scored alike, by options or by its lattices' own scoring."""
    from lattice_store.store.lattices import own_scorings

    groups: dict[str, list[str]] = defaultdict(list)
    for own, ids in own_scorings(workspace.database, corpus):
        groups[json.dumps(setup.over_own(own or None, Scales()).identity, sort_keys=True)] += ids
    settings = json.loads(min(groups)) if len(groups) == 1 else {key: sorted(ids) for key, ids in groups.items()}
    return hashlib.sha256(json.dumps([corpus, settings, _TERMS], sort_keys=True).encode()).hexdigest()[:12]


class Watch:
    """Which lattices were edited since a run ranked them. Only pulling them all can tell, so the answer is kept on disk
    for as long as nobody commits to the store."""

    def __init__(self, database: Database) -> None:
        self._database, self._bookmarks = database, database.bookmarks()
        self._outside = database.outside_edits(self._bookmarks)

    def vouch_for(self, run: StoredRun) -> None:
        """For a run that was made since this watch began, if nobody else has committed."""
        now = self._database.bookmarks()
        if self._outside is not None and self._database.outside_edits(now) == self._outside:
            self._keep(run, now, [])

    def known_edits(self, run: StoredRun) -> list[str] | None:
        """Their nodes."""
        bookmarks, nodes = cache.find("rankings", run.node) or ([], [])
        return list(nodes) if bookmarks and bookmarks == sorted(self._bookmarks) else None

    def find_edits(self, workspace: Workspace, run: StoredRun) -> list[str]:
        from lattice_store.store.runs import decoded_lattices

        refs = decoded_lattices(self._database, run)
        digests = map_lattices(workspace, refs, ScoringSetup(ScoringOptions()), _digest, "Looking for edits")
        nodes = [ref.node for ref, digest in zip(refs, digests, strict=True) if digest != ref.digest]
        self._keep(run, self._bookmarks, nodes)
        return nodes

    def _keep(self, run: StoredRun, bookmarks: frozenset[str], nodes: list[str]) -> None:
        cache.keep("rankings", run.node, (sorted(bookmarks), nodes))


def _digest(task: Task) -> str:
    return task.lattice.digest


def promising_lattices(
    workspace: Workspace,
    corpus: str,
    setup: ScoringSetup,
    words: Sequence[str],
    limit: int,
    bar: Callable[[], Place],
    candidates: Callable[[], Sequence[LatticeRef]],
) -> Iterator[Sequence[LatticeRef]]:
    """Batches to search; last all the `candidates`, if the run cannot rule them out. One must beat the place `bar`."""
    from lattice_store.store.rankings import ranked_lattices, ranking_run
    from lattice_store.store.runs import decoded_lattices

    watch = Watch(workspace.database)
    run = ranking_run(workspace.database, corpus, ranking_of(workspace, corpus, setup))
    edited = run and watch.known_edits(run)
    if run and edited is None and len(candidates()) > _SHARE_WORTH_A_CHECK * run.properties["lattices"]:
        edited = watch.find_edits(workspace, run)
    if run is None or edited is None:
        yield candidates()
        return
    log.info("ranking by the posteriors of run '%s'", run.properties["name"])
    if edited:
        yield [it for it in decoded_lattices(workspace.database, run) if it.node in set(edited)]
    stages: list[tuple[Sequence[Sequence[str]], float]] = [([[word] for word in words], LEAST_STORED_POSTERIOR)]
    if len(words) > 1:
        stages.insert(0, (list(pairwise(words)), LEAST_PAIR_POSTERIOR))
    for parts, least_stored in stages:
        batch: list[LatticeRef] = []
        size, least = limit, bar()
        for ref, probability, count, others in ranked_lattices(workspace.database, run, parts, limit + 1):
            if len(batch) == size:
                yield batch
                batch, size, least = [], min(2 * size, _LARGEST_BATCH), bar()
            if (-probability, -count, ref.id) > least:
                break
            if all((it or least_stored) >= -least[0] for it in others):
                batch.append(ref)
        yield batch
        if -bar()[0] >= least_stored:
            return
    yield candidates()
