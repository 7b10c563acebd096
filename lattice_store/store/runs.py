"""Runs, with their ranked paths, tokens and word hypotheses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

from lattice_store.model.annotations import WORD_ANNOTATIONS
from lattice_store.model.path import Hypothesis, Path, Phrase, PhraseOdds, Token
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.store.graph_writer import SCORE_PREFIX
from lattice_store.store.lattices import LatticeRef, require_corpus

_BATCH_NODES = 20_000


class StoredRun(NamedTuple):
    node: str  # element id
    properties: Row


class LatticeResults(NamedTuple):
    lattice: LatticeRef
    digest: str  # of the graph that was searched
    paths: Sequence[Path]
    hypotheses: Sequence[Hypothesis] = ()
    odds: Sequence[PhraseOdds] = ()


def find_run(database: Database, corpus: str, name: str) -> StoredRun:
    rows = database.read("find-run", corpus=corpus, name=name)
    if not rows:
        require_corpus(database, corpus)
        raise missing(database, "run", name, corpus)
    return StoredRun(**rows[0])


def term_of(words: Sequence[str]) -> str:
    """What a run ranks lattices by. A word may hold a space."""
    return "\n".join(words)


def write_results(database: Database, run: Draft, results: Sequence[LatticeResults]) -> None:
    """Add to an unfinished run. Safe to repeat: what an earlier try wrote for these lattices is dropped first."""
    batches = list(_batches(results))
    digests = [{"node": result.lattice.node, "digest": result.digest} for result in results]

    def write(transaction: Transaction, batch: list[Row]) -> None:
        run.claim(transaction)
        if batch is batches[0]:
            transaction.run("forget-results", run=run.node, lattices=[result.lattice.node for result in results])
        decoded = digests if batch is batches[-1] else []
        transaction.run("create-paths", run=run.node, lattices=_with_only("paths", batch), decoded=decoded)
        for name, statement in ("hypotheses", "create-hypotheses"), ("odds", "create-ranks"):
            if parts := _with_only(name, batch):
                transaction.run(statement, run=run.node, lattices=parts)

    for batch in batches:
        database.transact(partial(write, batch=batch))


def finished_paths(database: Database, run: Draft, digests: Mapping[LatticeRef, str]) -> dict[str, list[Path]]:
    """By lattice id, what an interrupted run holds for those of these lattices that have not changed since."""
    lattices = [{"node": ref.node, "digest": digest} for ref, digest in digests.items()]
    paths: dict[str, list[Path]] = {}
    for row in database.read("pull-finished-paths", run=run.node, lattices=lattices):
        paths.setdefault(row["lattice"], []).append(_path_from(row))
    return paths


def forget_results(database: Database, run: Draft, refs: Sequence[LatticeRef]) -> None:
    database.write("forget-results", run=run.node, lattices=[ref.node for ref in refs])


def publish_run(database: Database, run: Draft, corpus: str, name: str, properties: dict[str, Any]) -> bool:
    """Give the run its label and these further properties. True if it took the place of a run of the same name."""

    def publish(transaction: Transaction) -> bool:
        transaction.lock_store()
        run.claim(transaction)
        older = [row["node"] for row in transaction.run("find-run", corpus=corpus, name=name)]
        trash(transaction, older)
        transaction.run("publish-run", corpus=corpus, node=run.node, properties=properties)
        return bool(older)

    return database.transact(publish)


def read_paths(database: Database, run: StoredRun, max_rank: int | None = None) -> list[Path]:
    """By lattice id, then by rank."""
    return [_path_from(row) for row in database.read("pull-paths", run=run.node, max_rank=max_rank)]


def _batches(results: Sequence[LatticeResults]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    size = 0
    for ref, _, paths, hypotheses, odds in results:
        where = {"node": ref.node, "id": ref.id}
        ranks = [[term_of(words), *numbers] for words, *numbers in odds]
        rated = {"hypotheses": list(map(_hypothesis_row, hypotheses)), "odds": ranks}
        batch.append({**where, **rated, "paths": []})
        size += len(hypotheses)
        for path in paths:
            if size > _BATCH_NODES:
                yield batch
                batch, size = [{**where, "paths": []}], 0
            batch[-1]["paths"].append(_path_row(path))
            size += 1 + len(path.tokens)
    if batch:
        yield batch


def _with_only(name: str, batch: Sequence[Row]) -> list[Row]:
    return [{"node": it["node"], "id": it["id"], name: it[name]} for it in batch if it.get(name)]


def _hypothesis_row(hypothesis: Hypothesis) -> Row:
    word, start, end, posterior = hypothesis
    return {"word": word, "start": start, "end": end, "posterior": posterior}


def _path_row(path: Path) -> Row:
    properties = {name: getattr(path, name) for name in ("rank", "text", "score", "acoustic", "lm", "exact")}
    if (plain_text := " ".join(path.words)) != properties["text"]:
        properties["plain_text"] = plain_text
    if path.scores:
        properties |= {"scores": list(path.scores)} | {SCORE_PREFIX + name: it for name, it in path.scores.items()}
    if path.phrases is not None:
        properties |= {"skips": len(path.skipped_words), "skipped": path.skipped_words}
    tokens = [
        {
            "position": position,
            "word": token.word,
            "start": token.start_seconds,
            "end": token.end_seconds,
            "acoustic": token.acoustic,
            "lm": token.lm,
            "from_state": token.from_state,
            "to_state": token.to_state,
            "confidence": token.confidence,
            "tag": token.tag,
            "proposed": token.proposed or None,
            "alternatives": token.alternatives and [word for word, _ in token.alternatives],
            "alternative_posteriors": token.alternatives and [posterior for _, posterior in token.alternatives],
            **token.annotations,
        }
        for position, token in enumerate(path.tokens, start=1)
    ]
    tokens = [{name: it for name, it in token.items() if it is not None} for token in tokens]
    phrases = [asdict(phrase) | {"position": phrase.position + 1} for phrase in path.phrases or ()]
    return {"properties": properties, "tokens": tokens, "phrases": phrases}


def _path_from(row: Row) -> Path:
    path = row["path"]
    tokens = tuple(map(_token_from, row["tokens"]))
    phrases = tuple(
        Phrase(phrase["category"], phrase["text"], phrase["meaning"], phrase["position"] - 1, phrase["length"])
        for phrase in row["phrases"]
    )
    numbers = path["rank"], path["score"], path["acoustic"], path["lm"]
    where = {name: row[name] for name in ("recording", "channel")}
    where["scores"] = {name: path.get(SCORE_PREFIX + name, 0.0) for name in path.get("scores", ())}
    return Path(row["lattice"], *numbers, tokens, path["exact"], phrases if "skips" in path else None, **where)


def _token_from(token: Row) -> Token:
    alternatives = zip(token.get("alternatives", ()), token.get("alternative_posteriors", ()), strict=True)
    return Token(
        word=token["word"],
        start_seconds=token.get("start"),
        end_seconds=token.get("end"),
        acoustic=token["acoustic"],
        lm=token["lm"],
        from_state=token["from_state"],
        to_state=token["to_state"],
        confidence=token.get("confidence"),
        tag=token.get("tag"),
        proposed=token.get("proposed", False),
        alternatives=tuple(alternatives) if "alternatives" in token else None,
        annotations={
            name: tuple(it) if isinstance(it, list) else it
            for name in WORD_ANNOTATIONS
            if (it := token.get(name)) is not None
        },
    )
