"""Speakers as nodes: a document's turns, and the link from each token."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from lattice_store.model.speakers import Turn, speakers_at
from lattice_store.store.database import Database, Transaction


def set_turns(database: Database, corpus: str, document: str, turns: Sequence[Turn]) -> None:
    """They take the place of its earlier ones, in the current transcripts and in every run."""

    def write(transaction: Transaction) -> None:
        transaction.lock_store()
        for row in transaction.run("set-turns", corpus=corpus, document=document, turns=list(map(list, turns))):
            link_speakers(transaction, row["lattices"], is_for_all=True)

    database.transact(write)


def link_speakers(
    transaction: Transaction, lattices: Sequence[str], run: str | None = None, is_for_all: bool = False
) -> None:
    """For the tokens of that run, or else the current ones. Turns go before what a token says. Hold the lock."""
    spoken: dict[tuple[str, str], list[str]] = defaultdict(list)
    named: dict[str, dict[str, None]] = defaultdict(dict)
    for row in transaction.run("spoken-tokens", nodes=list(lattices), run=run, all=is_for_all):
        names = speakers_at([it[1:3] for it in row["tokens"]], sorted(Turn(*it) for it in row["turns"]))
        for (node, *_, own), name in zip(row["tokens"], names, strict=True):
            if name or own is not None:
                spoken[row["corpus"], name or str(own)].append(node)
                named[row["node"]][name or str(own)] = None
    if spoken:
        rows = [{"corpus": corpus, "name": name, "tokens": tokens} for (corpus, name), tokens in spoken.items()]
        transaction.run(
            "set-speakers",
            speakers=rows,
            lattices=[{"node": it, "speakers": [*own]} for it, own in named.items() if not run],
        )
