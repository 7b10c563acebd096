"""Error rates of a run's best paths, beside the fewest errors that any path makes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain

from lattice_store.evaluation import word_errors
from lattice_store.evaluation.word_errors import ErrorCounts, Pair, align, count_errors, rate
from lattice_store.options.evaluating import ScoreOptions
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.references import References, Words, without_case
from lattice_store.running.scorer import Scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import Task
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.nearest import fewest_errors
from lattice_store.support.errors import Failure

COLUMNS = (
    *("run", "lattices", *ErrorCounts._fields, "sentence_errors", "ser"),
    *("oracle_errors", "oracle_wer", "no_reference", "no_path"),
)
ALIGNMENT_COLUMNS = ("lattice", *ErrorCounts._fields, "oracle_errors", "reference", "text", "alignment")
CONFUSION_COLUMNS = ("count", "kind", *Pair._fields)


def score(workspace: Workspace, corpus: str, run: str, options: ScoreOptions) -> Table:
    """One row of totals; or, with `alignments`, a row a lattice; or the commonest `confusions`."""
    alignments, confusions, ignore_case = options.alignments, options.confusions, options.ignore_case
    scorer = Scorer(ScoringOptions(max_memory_mb=options.max_memory_mb))
    references = References.read(workspace, corpus, options.lattice_ids, ignore_case)
    references.require_some()
    transcripts, no_path = references.transcripts(workspace, run)
    aligned = {key: align(words, transcripts[key]) for key, words in references.words.items()}
    if confusions:
        commonest = word_errors.confusions(chain.from_iterable(aligned.values()))[:confusions]
        return Table(CONFUSION_COLUMNS, [{"count": count, **_pair_row(pair)} for pair, count in commonest])

    def rows() -> Iterator[Row | Failure]:
        fewest: dict[str, int] = {}
        work = partial(_oracle_errors, ignore_case)
        for key, result in references.map(workspace, scorer, work, "Finding the oracle") if options.oracle else ():
            if isinstance(result, Failure):
                yield result
            else:
                fewest[key] = result
        if alignments:
            for key, pairs in aligned.items():
                texts = {"reference": " ".join(references.words[key]), "text": " ".join(transcripts[key])}
                counts = {**count_errors(pairs)._asdict(), "oracle_errors": fewest.get(key)}
                yield {"lattice": key, **counts, **texts, "alignment": list(map(_pair_row, pairs))}
            return
        total = count_errors(chain.from_iterable(aligned.values()))
        wrong = sum(words != transcripts[key] for key, words in references.words.items())
        oracle_errors = sum(fewest.values()) if len(fewest) == len(aligned) else None
        yield {
            "run": run,
            "lattices": len(aligned),
            **total._asdict(),
            "sentence_errors": wrong,
            "ser": rate(wrong, len(aligned)),
            "oracle_errors": oracle_errors,
            "oracle_wer": rate(oracle_errors, total.words),
            "no_reference": references.lacking,
            "no_path": no_path,
        }

    return Table(ALIGNMENT_COLUMNS if alignments else COLUMNS, rows())


def _oracle_errors(ignore_case: bool, reference: Words, task: Task) -> int:
    lattice = without_case(task.lattice) if ignore_case else task.lattice
    return fewest_errors(lattice, reference, task.scorer.options.max_memory_mb)


def _pair_row(pair: Pair) -> Row:
    return {"kind": pair.kind, **pair._asdict()}
