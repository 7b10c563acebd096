"""Choose the few lattices that can be among a phrase's likeliest, by the probabilities that a run has stored.

No phrase is likelier than any part of it. So lattices are taken in the order of one part, until that part's probability
falls below the results so far, as in Fagin's threshold algorithm. Pairs of words come first, since two common words
are seldom a common pair. Only likely pairs are stored, so where those do not settle it, single words follow.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from lattice_store.running.scorer import Scorer
from lattice_store.running.workspace import Workspace
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef

LEAST_STORED_POSTERIOR = 0.01
LEAST_PAIR_POSTERIOR = 0.25
_LARGEST_BATCH = 2000

Place = tuple[float, float, str]  # a lattice's in the results: minus its probability, minus its expected count, its id


def ranking_of(corpus: str, scorer: Scorer) -> str:
    """The same wherever a corpus is scored alike. A model goes by its digest, whatever it is called."""
    settings = {name: it for name, it in scorer.settings.items() if f"{name}_digest" not in scorer.settings}
    return hashlib.sha256(json.dumps([corpus, settings], sort_keys=True).encode()).hexdigest()[:12]


def promising_lattices(
    workspace: Workspace, corpus: str, scorer: Scorer, words: Sequence[str], limit: int, bar: Callable[[], Place]
) -> Iterator[list[LatticeRef] | None]:
    """Batches to search; then None, if the run cannot rule out the rest. `bar` gives the place that one must beat."""
    from lattice_store.store.rankings import ranked_lattices, ranking_run

    if (run := ranking_run(workspace.database, corpus, ranking_of(corpus, scorer))) is None:
        yield None
        return
    log.info("ranking by the posteriors of run '%s'", run.properties["name"])
    stages: list[tuple[Sequence[Sequence[str]], float]] = [([[word] for word in words], LEAST_STORED_POSTERIOR)]
    if len(words) > 1 and "least_pair_posterior" in run.properties:
        stages.insert(0, (list(pairwise(words)), run.properties["least_pair_posterior"]))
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
    yield None
