"""N-gram tables: a row for each n-gram, with its probability and perhaps its back-off weight."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict

import numpy as np

from lattice_loaders.models.listed_ngrams import ListedNGrams
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.limits import MAX_LM_ORDER
from lattice_loaders.opening.tables import Columns, Table, has_header, read_table
from lattice_store.model.language_model import NGramTable
from lattice_store.support.errors import file_error
from lattice_store.support.reporting import log

COLUMNS = Columns(
    [
        ["word", "ngram", "words"],
        ["log10_prob", "log10_probability", "logprob", "log_probability", "probability", "prob"],
        ["history", "context"],
        ["log10_backoff", "log_backoff", "backoff", "backoff_weight"],
    ],
    required=2,
)


def matches(file: InputFile) -> bool:
    return has_header(file, COLUMNS)


def read(file: InputFile) -> ListedNGrams:
    table = read_table(file, COLUMNS)
    is_plain = not table.present["log10_prob"].startswith("log")
    backoff_name = table.present.get("log10_backoff", "")
    is_plain_backoff = is_plain and not backoff_name.startswith("log")
    if table.present["log10_prob"] in {"logprob", "logprobability"}:
        log.info("%s does not name the base of its logarithms; taken as 10.", file.name)
    index: dict[str, int] = {}
    ids: defaultdict[int, array[int]] = defaultdict(lambda: array("i"))
    numbers: defaultdict[int, array[float]] = defaultdict(lambda: array("d"))
    for line, (word, probability, history, backoff) in table.rows:
        words = split_fields(f"{history or ''} {word}")
        if not word or len(words) > MAX_LM_ORDER:
            raise file.error(line, f"expected an n-gram of 1 to {MAX_LM_ORDER} words; correct the row")
        ids[len(words)].extend(index.setdefault(text, len(index)) for text in words)
        log10_prob = _log10(table, line, probability, "probability", is_plain)
        if is_plain and log10_prob > 0:
            raise file.error(line, f"the probability {probability} is above 1; give probabilities, not counts")
        log10_backoff = _log10(table, line, backoff, "backoff", is_plain_backoff) if backoff else 0.0
        numbers[len(words)].extend((log10_prob, log10_backoff, line))
    tables, lines = [], []
    for length in range(1, max(ids, default=1) + 1):
        columns = np.array(numbers[length]).reshape(-1, 3).T
        tables.append(NGramTable(np.array(ids[length], dtype=np.int32).reshape(-1, length), columns[0], columns[1]))
        lines.append(columns[2].astype(np.int32))
    return ListedNGrams(list(index), tables, [it.item for it in lines])


def _log10(table: Table, line: int, cell: str | None, column: str, is_plain: bool) -> float:
    value = table.number(line, cell, column)
    if value == math.inf:
        raise file_error(table.name, line, f"the {column} is infinite; correct the row")
    if not is_plain:
        return value
    if value < 0:
        problem = f"the {column} {cell} is below 0; name columns of logarithms log10_prob and log10_backoff"
        raise file_error(table.name, line, problem)
    return math.log10(value) if value else -math.inf
