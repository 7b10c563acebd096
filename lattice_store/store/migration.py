"""From format 1 to 2: each lattice gets its document and its current transcript. The first search indexes it.

Nothing is taken away. Each transaction finishes some lattices, and the version is raised last, so a migration that was
killed goes on where it stopped.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby

from lattice_store.combination.weights import default_weights
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import page_id
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.store.current import Adopted, Recognized, adopt, read_transcripts
from lattice_store.store.database import FORMAT_VERSION, Database, Row, Transaction
from lattice_store.store.lattice_writer import document_row
from lattice_store.store.lattices import LatticeRef, pull_lattices
from lattice_store.store.runs import scoring_of
from lattice_store.support import defaults
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log, progress

BATCH_ARCS = 100_000
_ARCS_A_LATTICE = 200  # what one costs besides its own


def migrate(database: Database) -> None:
    log.info("Bringing the store to format %d. That happens once.", FORMAT_VERSION)
    database.ensure_indexes()
    rows = database.read("lattices-of-format-1")
    sizes = accumulate(_ARCS_A_LATTICE + LatticeRef(*it["lattice"]).arc_count for it in rows)
    with progress("Migrating", len(rows)) as advance:
        for _, group in groupby(zip(rows, sizes, strict=True), lambda it: it[1] // BATCH_ARCS):
            batch = [row for row, _ in group]
            database.transact(partial(_write, _prepared(database, batch)))
            advance(len(batch))
    database.write("set-format-version", version=FORMAT_VERSION)
    database.check_format()


def _prepared(database: Database, batch: Sequence[Row]) -> dict[LatticeRef, tuple[Row, Row, Adopted]]:
    refs = [LatticeRef(*row["lattice"]) for row in batch]
    found: dict[LatticeRef, tuple[Row, Row, Adopted]] = {}
    for ref, row, lattice in zip(refs, batch, pull_lattices(database, refs), strict=True):
        if not isinstance(lattice, Lattice):  # broken by an edit
            found[ref] = {"properties": {}}, {"id": ref.id}, Adopted(None, None)
            continue
        origin, adopted = lattice.origin, Adopted(_best(lattice), None)
        if row["run"]:
            node, run = row["run"]
            made = read_transcripts(database, [ref], node)[ref.node].recognized
            is_plain = run.get("method") == "viterbi" and "rescorer" not in run
            adopted = Adopted(made and made._replace(is_best_path=is_plain), scoring_of(run))
        is_line = origin.format in ("alto", "page", "hocr") and "-" in ref.id
        facts: Row = {
            "document": _page_of(lattice) if is_line else lattice.document,
            "part": _part_of(lattice),
            "language": "en" if origin.recognizer == defaults.WAV2VEC2 else None,
        }
        placed = replace(lattice, origin=replace(origin, **facts))
        changes: Row = {"properties": facts, "old": _old_digest(lattice), "digest": lattice.digest}
        found[ref] = changes, document_row(placed, sees_files=False), adopted
    return found


def _old_digest(lattice: Lattice) -> str:
    """Format 1 left two annotations out."""
    kept = {name: it for name, it in lattice.annotations.items() if name not in ("box", "recognizer_confidence")}
    return replace(lattice, annotations=kept).digest


def _page_of(lattice: Lattice) -> str:
    """A line's id is the stem of its file, a hyphen, and its own name."""
    name = (lattice.origin.file or "").replace("\\", "/").rpartition("/")[2]
    stems = (name[:end] for end in range(len(name), 0, -1))
    stem = next((it for it in stems if lattice.id.startswith(f"{it}-")), lattice.id.rpartition("-")[0])
    return page_id(stem, lattice.origin.image_page)


def _part_of(lattice: Lattice) -> int:
    """Format 1 kept no order. The numbers that end an id give it, as in line_1_12; or else the top of its words."""
    if numbers := re.search(r"(?:(\d{1,6})[^\W\d]{1,6})?(?<!\d)(\d{1,6})$", lattice.id):
        return int(numbers[1] or 0) * 10**6 + int(numbers[2])
    return int(min((box[1] for box in lattice.annotations.get("box", ()) if box), default=0))


def _best(lattice: Lattice) -> Recognized | None:
    weights = default_weights(lattice.scores, Scoring(lattice.scales).posterior_divisor, has_model=False)
    with suppress(InputError):
        [path] = annotated(best_paths(lattice, Scoring(lattice.scales, weights=weights)), lattice)
        return Recognized(path, lattice.digest)
    return None


def _write(lattices: dict[LatticeRef, tuple[Row, Row, Adopted]], transaction: Transaction) -> None:
    transaction.lock_store()
    rows = [{"node": ref.node, "id": ref.id, **facts} for ref, (facts, _, _) in lattices.items()]
    nodes = {it["node"] for it in transaction.run("place-lattices", lattices=rows)}
    left = {ref.node: it for ref, it in lattices.items() if ref.node in nodes}
    transaction.run("link-documents", lattices=[{"node": node, **document} for node, (_, document, _) in left.items()])
    adopt(transaction, {node: adopted for node, (_, _, adopted) in left.items()})
