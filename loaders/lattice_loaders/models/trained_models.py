"""The file of a trained tagger or trellis model: one JSON object, with a table row on each line.

`digest` covers the settings and the tables. A trellis model carries its word n-gram, whose digest is a setting.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any

import numpy as np

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.output_file import whole_file
from lattice_store.model.language_model import LanguageModel, NGramTable
from lattice_store.model.language_model_builder import build_language_model
from lattice_store.model.tables import FORMAT_VERSION, Kind, Tables, check_version
from lattice_store.support.errors import InputError

_FORMAT = "lattice-store model"
_NGRAMS_A_LINE = 5000


def write_model_file(path: str | PathLike[str], tables: Tables, lm: LanguageModel | None = None) -> None:
    head = {"format": _FORMAT, "version": FORMAT_VERSION, "kind": tables.kind, "digest": tables.digest}
    with whole_file(path) as out:
        out.write(_compact(head | {"settings": tables.settings})[:-1] + ',\n"tables":{')
        for number, (label, rows) in enumerate(tables.rows.items()):
            out.writelines(["," * bool(number), *_member(label, rows)])
        out.write("}")
        if lm is not None:
            out.writelines([",", *_member("lm_words", lm.words), ","])
            out.writelines(_member("lm_ngrams", _ngram_blocks(lm)))
        out.write("}\n")


def read_model_file(path: str | PathLike[str], kind: Kind) -> tuple[Tables, LanguageModel | None]:
    """Raises `InputError` unless the file holds a whole, unchanged model of this kind."""
    with InputFile(path) as file:
        if not (file.sample.lstrip().startswith("{") and f'"{_FORMAT}"' in file.sample):
            raise file.error(None, f"is not a trained model; make one with `lattice-store train {kind}`")
        text = b"".join(block for _, block in file.blocks())
    damaged = "the model is cut short or was edited; train it again"
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise file.error(getattr(error, "lineno", None), damaged) from None
    check_version(document.get("version"), file.name)
    if document.get("kind") != kind:
        raise file.error(None, f"holds another kind of model; give one that `lattice-store train {kind}` made")
    try:
        tables = Tables(kind, document["settings"], document["tables"])
        lm = _language_model(document["lm_words"], document["lm_ngrams"]) if kind == "sss" else None
        if tables.digest == document["digest"] and (lm is None or lm.digest == tables.settings["lm_digest"]):
            return tables, lm
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, InputError):
        pass
    raise file.error(None, damaged)


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _member(name: str, items: Iterable[Any]) -> Iterator[str]:
    yield f"\n{_compact(name)}:["
    for number, item in enumerate(items):
        yield f"{',' * bool(number)}\n{_compact(item)}"
    yield "]"


def _ngram_blocks(lm: LanguageModel) -> Iterator[dict[str, Any]]:
    """At least one block for each length. `words` holds places in `lm_words`, `length` of them for each n-gram."""
    for length in range(1, lm.order + 1):
        table = lm.table(length)._asdict()
        for first in range(0, max(len(table["words"]), 1), _NGRAMS_A_LINE):
            block = {name: column[first : first + _NGRAMS_A_LINE].ravel().tolist() for name, column in table.items()}
            yield {"length": length, **block}


def _language_model(words: list[str], blocks: list[dict[str, Any]]) -> LanguageModel:
    tables = []
    for length in range(1, len({block["length"] for block in blocks}) + 1):
        chosen = [block for block in blocks if block["length"] == length]
        ids, probs, backoffs = (np.concatenate([block[name] for block in chosen]) for name in NGramTable._fields)
        tables.append(NGramTable(ids.astype(np.int32).reshape(-1, length), probs, backoffs))
    return build_language_model(words, tables)
