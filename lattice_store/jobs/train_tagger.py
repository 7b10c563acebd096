"""Train a part-of-speech tagger."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from lattice_loaders.transcripts.sentences import read_tagged
from lattice_store.options.saving import Target
from lattice_store.options.text import TaggerOptions, TextReading
from lattice_store.results.training import check_target, not_empty, save_tables, summary
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.tagger.model import Tagger, check_order
from lattice_store.tagger.tables import tagger_tables
from lattice_store.tagger.tag_counts import count_tags


def train_tagger(
    workspace: Workspace, files: Sequence[Path], target: Target, reading: TextReading, options: TaggerOptions
) -> Table:
    check_target(target, *files)
    order, reading = options.order, replace(reading, tags=options.tags)
    check_order(order)
    counts = count_tags(chain.from_iterable(not_empty(file, read_tagged(file, reading)) for file in files))
    status = save_tables(workspace, tagger_tables(Tagger(counts, order)), target)
    sizes = {"tokens": counts.token_count, "words": len(counts.words) - 1, "tags": len(counts.tags) - 1}
    return summary(target, {"tagger": target.label, "status": status, "order": order, **sizes})
