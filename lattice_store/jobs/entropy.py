"""Compare language models on a text, and by the runs that were made with them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from lattice_loaders.protecting import Inputs
from lattice_loaders.transcripts.sentences import read_sentences
from lattice_store.evaluation.entropy import Entropy, cross_entropy
from lattice_store.evaluation.word_boundaries import NONE, Text, evident_mark, text_of, word_numbers
from lattice_store.evaluation.word_errors import total
from lattice_store.model.language_model import MISSING_LOG10_PROB
from lattice_store.options.evaluating import Comparing, EntropyOptions
from lattice_store.options.reading import Source
from lattice_store.options.text import TextReading
from lattice_store.references.outputs import run_hypotheses
from lattice_store.references.sources import References
from lattice_store.references.trials import pair_up
from lattice_store.running.picture_files import picture_format, write_picture
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import ModelRef, find_language_model, looks_like_a_file
from lattice_store.store.runs import find_run
from lattice_store.support.compiled import Longs
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.reporting import log

COLUMNS = ("lm", "text", "order", "ngrams", *Entropy._fields)
RUN_COLUMNS = ("run", "wer")


def entropy(
    workspace: Workspace, texts: Sequence[Path], lms: Sequence[str], reading: TextReading, options: EntropyOptions
) -> Table:
    """A row for each model. Give one text, or one for each model. Each run joins the model that it was made with."""
    if not lms or len(texts) not in (1, len(lms)):
        raise InputError(f"texts: {len(texts)}, models: {len(lms)}; give one text for all, or one for each --lm")
    corpus, runs, plot = options.corpus, options.runs, options.plot
    Inputs(texts, lms).protect(plot)
    image_format = picture_format(plot) if plot else ""
    read = {path: _read(path, reading, options.word_boundary) for path in dict.fromkeys(texts)}
    refs = [find_language_model(workspace, name, reading.encoding) for name in lms]
    scored = {} if corpus is None else _error_rates(workspace, corpus, runs, refs)
    columns = COLUMNS + (RUN_COLUMNS if runs else ())
    rows: list[Row] = []
    for place, (name, ref) in enumerate(zip(lms, refs, strict=True)):
        model, path = ref.get(workspace), texts[place % len(texts)]
        result = cross_entropy(model, *read[path])
        if result.unknown_tokens and model.unknown_id < 0:
            message = "%s has no <unk>, so each unknown token (%d here) scores log10 %g; see the known perplexity"
            log.warning(message, name, result.unknown_tokens, MISSING_LOG10_PROB)
        sizes = {"lm": name, "text": str(path), "order": model.order, "ngrams": sum(model.ngram_counts)}
        rows.append(dict.fromkeys(columns) | sizes | result._asdict() | scored.get(ref.digest, {}))
    if len({row["words"] for row in rows}) > 1:
        log.warning("the texts differ in their number of words, so bits a word do not compare; see --word-boundary")
    if plot:
        write_picture(plot, _size_plot(rows, image_format))
    return Table(columns, rows)


def _read(path: Path, reading: TextReading, mark: str | None) -> tuple[Text, Longs]:
    text = text_of(read_sentences(path, reading))
    if text.spellings:
        if mark is None and (mark := evident_mark(text)) != NONE:
            log.info("%s marks its words with '%s'; if it does not, give --word-boundary %s", path, mark, NONE)
        if mark != NONE and not (mark and any(mark in spelling for spelling in text.spellings)):
            raise file_error(path, None, f"has no token with '{mark}'; check --word-boundary")
        numbers = word_numbers(text, mark)
        if numbers.max() >= 0:
            return text, numbers
    raise file_error(path, None, "holds no words; give a text with a sentence a line")


def _error_rates(workspace: Workspace, corpus: str, runs: Sequence[str], refs: list[ModelRef]) -> dict[str, Row]:
    """By the digest of each run's model."""
    references = References.of(workspace, Source(corpus=corpus), Comparing())
    references.require_some()
    rates: dict[str, Row] = {}
    for run in dict.fromkeys(runs):
        settings = find_run(workspace.database, corpus, run).properties
        ref = next((ref for ref in refs if ref.digest == settings.get("lm_digest")), None)
        if ref is None or ("lm_order" in settings and settings["lm_order"] < ref.get(workspace).order):
            raise InputError(f"run '{run}' was not made with the whole of any of these models; give its model as --lm")
        if ref.digest in rates:
            raise InputError(f"runs '{rates[ref.digest]['run']}' and '{run}' have the same model; give one of them")
        trials = pair_up(references, run_hypotheses(workspace, references, run)).by_id.values()
        rates[ref.digest] = {
            "run": run,
            "wer": total(it for one in trials for it in one.reference.counts(one.hyp)).wer,
        }
    return rates


def _size_plot(rows: list[Row], image_format: str) -> bytes:
    from lattice_store.pictures.plots import SizePoint, size_plot

    names = [Path(row["lm"]).name if looks_like_a_file(row["lm"]) else row["lm"] for row in rows]
    points = [
        SizePoint(name, row["text"], row["ngrams"], row["bits_per_word"], row.get("wer"))
        for name, row in zip(names, rows, strict=True)
    ]
    return size_plot(points, image_format)
