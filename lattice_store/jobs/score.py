"""Error rates of a run or of files, beside the fewest errors that any path makes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from lattice_loaders.protecting import Inputs
from lattice_store.evaluation import word_errors
from lattice_store.evaluation.notation import as_written
from lattice_store.evaluation.reference import Reference
from lattice_store.evaluation.tally import Tally
from lattice_store.evaluation.word_errors import ErrorCounts, Pair, count_errors, rate
from lattice_store.methods.registry import make_decoder
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.evaluating import ScoreOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.references.outputs import file_hypotheses, oracle_of, run_hypotheses
from lattice_store.references.sources import References
from lattice_store.references.trials import Trial, Trials, pair_up
from lattice_store.running.picture_files import picture_format, write_picture
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup, make_setup
from lattice_store.support.errors import Failure, InputError, ServerError
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task

COLUMNS = (
    *("run", "lattices", *ErrorCounts._fields, "sentence_errors", "ser"),
    *("oracle_errors", "oracle_wer", "no_reference", "no_path", "segments", "correct", "nce", "ece"),
)
SPEAKER_COLUMNS = ("speaker", *ErrorCounts._fields, "sentence_errors", "ser", "segments", "correct", "nce", "ece")
ALIGNMENT_COLUMNS = ("lattice", *ErrorCounts._fields, "oracle_errors", "reference", "text", "alignment")
CONFUSION_COLUMNS = ("count", "kind", "reference", "hypothesis")


def score(
    workspace: Workspace, source: Source, run: str | None, scoring: ScoringOptions, options: ScoreOptions
) -> Table:
    """One row of totals; or a row for each of the `speakers`, the `alignments`, or the commonest `confusions`."""
    if (run is None) != (source.corpus is None):
        raise InputError("--corpus and --run go together; give both, or files and --references")
    if run is not None and scoring.changes_scores:
        raise InputError("a run is scored as it was decoded; give the scoring options to `decode`")
    Inputs(source, scoring, options).protect(options.plot)
    image_format = picture_format(options.plot) if options.plot else ""
    references = References.of(workspace, source, options.comparing, scoring.max_memory_mb)
    references.require_some()
    setup = make_setup(workspace, scoring)
    with_oracle = options.oracle and not options.confusions and not options.speakers
    if run is None:
        hypotheses = file_hypotheses(
            workspace,
            references,
            source.inputs,
            setup,
            lambda: make_decoder(workspace, setup, DecodeOptions()),
            with_oracle,
        )
        trials = pair_up(references, hypotheses, source.inputs)
    else:
        trials = pair_up(references, run_hypotheses(workspace, references, run))

    def rows() -> Iterator[Row | Failure]:
        yield from trials.failures
        fewest = {it.name.id: it.oracle_errors for trial in trials.by_id.values() for it in trial.parts}
        if run is not None and options.comparing.unit == "word":
            _keep_verdicts(workspace, str(source.corpus), run, trials)
        if with_oracle and run is not None:
            yield from _find_oracles(workspace, references, setup, fewest)
        if options.confusions:
            yield from _confusion_rows(trials, options.confusions)
        elif options.alignments:
            yield from (_alignment_row(it, fewest if with_oracle else None) for it in trials.by_id.values())
        elif options.speakers:
            yield from _speaker_rows(trials)
        else:
            yield {"run": run} | _total_row(trials, fewest if with_oracle else None)
        if options.plot:
            write_picture(options.plot, _reliability_plot(trials, image_format))

    tables = (options.confusions, CONFUSION_COLUMNS), (options.alignments, ALIGNMENT_COLUMNS)
    columns = next((it for given, it in tables if given), SPEAKER_COLUMNS if options.speakers else COLUMNS)
    return Table(columns, rows())


def _keep_verdicts(workspace: Workspace, corpus: str, run: str, trials: Trials) -> None:
    from lattice_store.references.verdicts import write_verdicts
    from lattice_store.store.runs import find_run

    try:
        write_verdicts(workspace.database, find_run(workspace.database, corpus, run), trials.by_id.values())
    except (ServerError, InputError) as error:
        log.warning("the run's tokens are not marked as right or wrong: %s", error)


def _find_oracles(
    workspace: Workspace, references: References, setup: ScoringSetup, fewest: dict[str, int | None]
) -> Iterator[Failure]:
    for key, _, result in references.map(workspace, setup, _oracle_errors, "Finding the oracle"):
        if isinstance(result, Failure):
            yield result
        else:
            fewest[key] = result


def _oracle_errors(reference: Reference, task: Task) -> int:
    return oracle_of(reference, task.lattice)


def _oracle(trial: Trial, errors: int, fewest: dict[str, int | None] | None) -> int | None:
    """None if it was not found, or if the reference is spread over several lattices of a recording."""
    if fewest is None:
        return None
    if not any(it.has_alternatives for it in trial.parts):
        return errors
    if trial.parts[0].name.page:  # each line has its share, though a word may do better on the next
        each = [fewest[it.name.id] for it in trial.parts]
        return None if None in each else min(errors, sum(filter(None, each)))
    found = fewest[trial.parts[0].name.id] if len(trial.parts) == 1 else None
    # A word that is normalized alone can differ from the same word in its sentence.
    return min(found, errors) if found is not None and trial.reference.matcher.form in ("basic", "english") else found


def _total_row(trials: Trials, fewest: dict[str, int | None] | None) -> Row:
    tally = Tally()
    oracles = [_oracle(it, tally.add(it.reference, it.hyp), fewest) for it in trials.by_id.values()]
    oracle_errors = None if None in oracles else sum(filter(None, oracles))
    row = _tally_row(tally)
    row |= {"oracle_errors": oracle_errors, "oracle_wer": rate(oracle_errors, row["words"])}
    row |= {"lattices": sum(len(it.parts) or 1 for it in trials.by_id.values())}
    row |= {"no_reference": list(trials.unpaired), "no_path": trials.no_path}
    return {column: row[column] for column in COLUMNS[1:]}


def _tally_row(tally: Tally) -> Row:
    total, wrong = word_errors.total(tally.counts), sum(it.errors > 0 for it in tally.counts)
    if not tally.has_probabilities:
        log.warning("some confidences lie outside 0 to 1, so there is no NCE and no calibration error")
    return {
        **total._asdict(),
        "sentence_errors": wrong,
        "ser": rate(wrong, len(tally.counts)),
        "segments": len(tally.counts),
        "correct": total.words - total.substitutions - total.deletions,
        "nce": tally.nce,
        "ece": tally.ece,
    }


def _speaker_rows(trials: Trials) -> list[Row]:
    """Where the reference names no speaker, the start of its id does, as in sclite and Kaldi."""
    tallies: dict[str, Tally] = defaultdict(Tally)
    for trial in trials.by_id.values():
        unnamed = re.split("-" if "-" in trial.id else "_", trial.id)[0]
        for speaker, utterance in trial.reference.judge_by_speaker(trial.hyp):
            tallies[speaker or unnamed].add_judged(utterance, trial.hyp)
    return [{"speaker": speaker, **_tally_row(tallies[speaker])} for speaker in sorted(tallies)]


def _alignment_row(trial: Trial, fewest: dict[str, int | None] | None) -> Row:
    pairs, matcher = trial.reference.align(trial.hyp), replace(trial.reference.matcher, unit="word")
    counts = count_errors(pairs)
    return {
        "lattice": trial.id,
        **counts._asdict(),
        "oracle_errors": _oracle(trial, counts.errors, fewest),
        "reference": as_written(matcher.prepare(trial.reference.scored_tokens)),
        "text": as_written(matcher.prepare(trial.hyp.tokens)),
        "alignment": list(map(_pair_row, pairs)),
    }


def _confusion_rows(trials: Trials, most: int) -> list[Row]:
    pairs = chain.from_iterable(it.reference.align(it.hyp) for it in trials.by_id.values())
    return [{"count": count, **_pair_row(pair)} for pair, count in word_errors.confusions(pairs)[:most]]


def _pair_row(pair: Pair) -> Row:
    return {"kind": pair.kind, "reference": pair.reference, "hypothesis": pair.hypothesis}


def _reliability_plot(trials: Trials, image_format: str) -> bytes:
    from lattice_store.pictures.plots import reliability_plot

    tally = Tally()
    for trial in trials.by_id.values():
        tally.add(trial.reference, trial.hyp)
    if tally.ece is None:
        raise InputError("the words have no confidences from 0 to 1, so there is nothing to plot; leave out --plot")
    return reliability_plot(tally.confidences, tally.are_right, image_format)
