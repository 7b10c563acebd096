"""Train the trellis model on lattices with references."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from lattice_loaders.opening.input_file import split_fields
from lattice_loaders.transcripts.references import read_references
from lattice_store.handwriting import sss_training
from lattice_store.handwriting.tables import sss_tables
from lattice_store.handwriting.trellis import Example, Trellis, trellis_of
from lattice_store.inputs.chunks import items_of
from lattice_store.options.handwriting import SssSettings, TrainSssOptions
from lattice_store.options.reading import Source
from lattice_store.options.saving import Target
from lattice_store.options.scoring import ScoringOptions
from lattice_store.results.training import check_target, save_tables, summary
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import ModelRef, find_language_model, looks_like_a_file
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.scoring_setup.trained_models import find_tagger
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.support.spelling import is_mark, plain_form
from lattice_store.tasks.each_lattice import Task, map_lattices

_IDS_SHOWN = 5


def train_sss(
    workspace: Workspace,
    source: Source,
    tagger: str,
    lm: str,
    target: Target,
    settings: SssSettings,
    options: TrainSssOptions,
) -> Table:
    """Without --references, those of the corpus serve. A lattice that is no trellis is named, and the rest are used."""
    check_target(target, source, options.references, tagger, lm)
    texts = _references(workspace, source, options.references)
    found_tagger = find_tagger(workspace, tagger)[0]
    lm_ref = find_language_model(workspace, lm, source.reading.encoding)
    read = list(
        map_lattices(workspace, items_of(workspace, source), ScoringSetup(ScoringOptions()), _trellis, "Reading")
    )
    failures = [item for item in read if isinstance(item, Failure)]
    if failures and len(failures) == len(read):
        raise InputError(failures[0].message)
    examples = _examples([item for item in read if isinstance(item, Trellis)], texts)
    model = sss_training.train_sss(examples, found_tagger, lm_ref.get(workspace), settings)
    lm_name = None if target.name is None else _stored_name(workspace, lm_ref, target)
    row = {
        "model": target.label,
        "status": save_tables(workspace, sss_tables(model), target, model.language.lm, lm_name),
        "lattices": len(examples),
        "words": sum(len(example.reference) for example in examples),
        "knob": model.knob,
        "lm_scale": model.combination.lm_scale,
        "tag_scale": model.combination.tag_scale,
    }
    return Table(tuple(row), [*failures, *summary(target, row).rows])


def _trellis(task: Task) -> Trellis:
    return trellis_of(task.lattice)


def _references(workspace: Workspace, source: Source, file: Path | None) -> Mapping[str, str | None]:
    if file is not None:
        return read_references(file, source.reading.encoding)
    if source.corpus is None:
        raise InputError("training on files needs to know what was written; give --references FILE")
    from lattice_store.store import lattices

    return lattices.read_references(workspace.database, source.corpus)


def _examples(trellises: list[Trellis], texts: Mapping[str, str | None]) -> list[Example]:
    examples = []
    left_out: dict[str, list[str]] = {}
    for trellis in trellises:
        text = texts.get(trellis.lattice.id)
        words = split_fields(text or "")
        if trellis.lattice.origin.format == "scan":  # whose words are plain
            words = [plain_form(it) for it in words if not is_mark(it)]
        if text is not None and len(words) == len(trellis.positions):
            examples.append(Example(trellis, words))
        else:
            reason = "no reference" if text is None else "a reference with more or fewer words than positions"
            left_out.setdefault(reason, []).append(trellis.lattice.id)
    reports = [
        f"{len(ids):,} with {reason} ({', '.join(ids[:_IDS_SHOWN])}{', ...' * (len(ids) > _IDS_SHOWN)})"
        for reason, ids in left_out.items()
    ]
    if not examples:
        raise InputError(
            f"no trellis can be trained on: {'; '.join(reports) or 'there is none'}; give each a reference with a "
            "word for each position, by `load-references` or --references"
        )
    for report in reports:
        log.warning("trellises left out: %s", report)
    return examples


def _stored_name(workspace: Workspace, lm: ModelRef, target: Target) -> str:
    """A stored model cannot depend on a file, so a word n-gram that the store lacks is stored too."""
    from lattice_store.results.models import save_language_model
    from lattice_store.store.tables import language_model_with

    name = language_model_with(workspace.database, lm.digest) if looks_like_a_file(lm.name) else lm.name
    if name is None:
        name = f"{target.label}-words-{lm.digest[:8]}"
        save_language_model(workspace, lm.get(workspace), name, replace=False)
        log.info("stored %s as the language model '%s', which the trellis model needs", lm.name, name)
    return name
