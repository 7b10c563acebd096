"""After `score`, each token of a run says whether it is right, and what was said instead."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from lattice_store.references.trials import Trial
from lattice_store.running.table import Row
from lattice_store.store.database import Database
from lattice_store.store.runs import StoredRun

_BATCH_LATTICES = 500


def write_verdicts(database: Database, run: StoredRun, trials: Iterable[Trial]) -> None:
    rows = chain.from_iterable(map(_rows, trials))
    while batch := list(islice(rows, _BATCH_LATTICES)):
        database.write("set-verdicts", run=run.node, lattices=batch)


def _rows(trial: Trial) -> Iterator[Row]:
    """A deletion counts towards the lattice of the next word, or else the last."""
    places = trial.hyp.places
    if not trial.parts or (trial.hyp.tokens and not places):
        return
    totals = {it.name.id: {"errors": 0, "reference_words": 0} for it in trial.parts}
    said: dict[tuple[str, int], list[str]] = defaultdict(list)
    wrong, missing, waiting = set[tuple[str, int]](), dict[tuple[str, int], str](), list[str]()

    def count(lattice: str, errors: int, words: int) -> None:
        totals[lattice]["errors"] += errors
        totals[lattice]["reference_words"] += words

    lattice = trial.parts[-1].name.id
    for pair, source, _ in chain(*trial.reference.judge(trial.hyp)):
        if not source:
            waiting += [str(pair.reference)] * (pair.kind == "deletion")
            count(lattice, 0, pair.kind != "deletion")
            continue
        lattice, is_wrong = places[source[0]][0], pair.kind != "correct"
        count(lattice, len(waiting) + is_wrong, len(waiting) + (pair.kind != "insertion"))
        if waiting:
            missing[places[source[0]]], waiting = " ".join(waiting), []
        for place in {places[at] for at in source}:
            said[place] += filter(None, [pair.reference])
            wrong.update([place] * is_wrong)
    count(lattice, len(waiting), len(waiting))
    for key, own in totals.items():
        tokens = [
            [it[1], it not in wrong, " ".join(words) if it in wrong else None, missing.get(it)]
            for it, words in said.items()
            if it[0] == key
        ]
        yield {"id": key, "totals": own, "tokens": tokens}
