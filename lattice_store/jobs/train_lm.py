"""Train an n-gram model, a tagger or a trellis model, and store it or write it to a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TypeVar

from lattice_loaders.models.arpa.writer import write_arpa
from lattice_loaders.models.ngram_counts import read_counts
from lattice_loaders.models.trained_models import write_model_file
from lattice_loaders.transcripts.sentences import TextReading, read_sentences, read_tagged
from lattice_store.handwriting.tables import Tables, tagger_tables
from lattice_store.model.language_model import LanguageModel
from lattice_store.ngrams.counts import counts_from
from lattice_store.ngrams.estimation import model_from_counts, model_from_sentences
from lattice_store.options.ngrams import NGramSettings
from lattice_store.options.saving import Target
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.reporting import log, progress
from lattice_store.tagger.model import Tagger, check_order
from lattice_store.tagger.tag_counts import count_tags

Item = TypeVar("Item")


def train_lm(
    workspace: Workspace,
    files: Sequence[Path],
    target: Target,
    settings: NGramSettings,
    reading: TextReading,
    counts: bool = False,
    held_out: Path | None = None,
) -> Table:
    """With `counts`, the files hold n-gram counts and not text."""
    target.check(*files, held_out)
    if held_out is not None and settings.smoothing != "interpolation":
        raise InputError(
            f"{settings.smoothing} has no weights to fit; give --smoothing interpolation, or no --held-out"
        )
    if counts and reading.drop_punctuation:
        raise InputError("punctuation cannot be taken out of counts; leave out --drop-punctuation, or train on text")
    other = None if held_out is None else list(_some(held_out, read_sentences(held_out, reading)))
    if counts:
        found: Counter[tuple[str, ...]] = Counter()
        for file in files:
            found.update(dict(_some(file, read_counts(file, reading).items())))
        model = model_from_counts(counts_from(found, settings.order), settings, other)
        if model.order < settings.order:
            log.warning("the longest n-grams counted are %s-grams, so the model has that order", model.order)
    else:
        sentences = chain.from_iterable(_some(file, read_sentences(file, reading)) for file in files)
        model = model_from_sentences(sentences, settings, other)
    if target.output is None:
        from lattice_store.running.saving import save_language_model

        return save_language_model(workspace, model, target.label, target.replace)
    write_arpa(model, target.output)
    return summary(
        target, {"lm": target.label, "status": "written", "order": model.order, "ngrams": sum(model.ngram_counts)}
    )


def train_tagger(
    workspace: Workspace, files: Sequence[Path], target: Target, order: int, reading: TextReading
) -> Table:
    target.check(*files)
    check_order(order)
    counts = count_tags(chain.from_iterable(_some(file, read_tagged(file, reading)) for file in files))
    status = save_tables(workspace, tagger_tables(Tagger(counts, order)), target)
    sizes = {"tokens": counts.token_count, "words": len(counts.words) - 1, "tags": len(counts.tags) - 1}
    return summary(target, {"tagger": target.label, "status": status, "order": order, **sizes})


def save_tables(
    workspace: Workspace, tables: Tables, target: Target, lm: LanguageModel | None = None, lm_name: str | None = None
) -> str:
    """A file carries `lm`; the store names it."""
    if target.output is not None:
        write_model_file(target.output, tables, lm)
        return "written"
    from lattice_store.store.tables import write_tables

    notes = {} if lm_name is None else {"lm": lm_name}
    with progress(f"Writing {target.label}", tables.size) as advance:
        return write_tables(workspace.database, tables, target.label, target.replace, notes, advance)


def summary(target: Target, row: Row) -> Table:
    """No row when the model itself went to standard output."""
    return Table(tuple(row), [] if str(target.output) == "-" else [row])


def _some(file: Path, items: Iterable[Item]) -> Iterator[Item]:
    is_empty = True
    for item in items:
        is_empty = False
        yield item
    if is_empty:
        raise file_error(file, None, "holds no words to train on; check that it is the right file")
