"""The tokens of a CTC model, in the order of its columns."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from lattice_loaders.opening.input_file import InputFile, to_count
from lattice_store.support.errors import InputError

USUAL_NAMES = (
    "vocab.json",
    "tokens.txt",
    "vocab.txt",
    "tokens.json",
    "labels.json",
    "chars.txt",
    "alphabet.txt",
    "syms.txt",
)
_MOST_TOKENS = 1_000_000
_NUMBERED = re.compile(r"(.*?)[ \t](-?\d+(?:\.\d+)?)[ \t]*")
_FAIRSEQ_FIRST = ("<s>", "<pad>", "</s>", "<unk>")


def tokens_beside(path: Path) -> Path | None:
    return next((found for name in USUAL_NAMES if (found := path.with_name(name)).is_file()), None)


def read_tokens(path: Path, encoding: str | None = None) -> tuple[str, ...]:
    """`path` may be a model's folder. The many matrices of a folder share one reading of it."""
    if path.is_dir():
        path = tokens_beside(path / "_") or path / "tokenizer.json"
    status = path.stat() if path.exists() else None
    return _read(path.absolute(), encoding, status and (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=8)
def _read(path: Path, encoding: str | None, _version: object) -> tuple[str, ...]:
    with InputFile(path, fallback=encoding) as file:
        text = file.whole_text()
    try:
        if path.suffix.lower() == ".json" or re.match(r'\s*[\[{]\s*"[^\n]*"', text):
            return tokens_of(json.loads(text))
        return _of_lines(text.split("\n"))
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"is not whole JSON ({error.msg}); copy it again") from None
    except RecursionError:
        raise file.error(None, "is nested too deeply to be a list of tokens; check --tokens") from None
    except InputError as error:
        raise file.error(None, str(error)) from None


def tokens_of(given: Any) -> tuple[str, ...]:
    """A list, a mapping between tokens and columns in either direction, or the content of a `tokenizer.json`."""
    if isinstance(given, Mapping):
        if isinstance(model := given.get("model"), Mapping) and "vocab" in model:
            vocab = model["vocab"]
            columns = vocab if isinstance(vocab, Mapping) else {it[0]: place for place, it in enumerate(vocab)}
            return tokens_of({**columns, **{it["content"]: it["id"] for it in given.get("added_tokens", ())}})
        if given and all(isinstance(it, Mapping) for it in given.values()):
            if len(given) > 1:
                raise InputError("has the tokens of several languages; save those of one, and give them as --tokens")
            return tokens_of(*given.values())
        is_reversed = all(isinstance(it, str) for it in given.values())
        return _by_column([(column, token) if is_reversed else (token, column) for token, column in given.items()])
    listed = given.tolist() if hasattr(given, "tolist") else given
    tokens = (
        [it.decode(errors="replace") if isinstance(it, bytes) else it for it in listed]
        if hasattr(listed, "__iter__")
        else []
    )
    if not tokens or not all(isinstance(it, str) for it in tokens):
        raise InputError("holds no list of tokens; give a vocab.json, a token a line, or a line of characters")
    return tuple(tokens)


def _by_column(pairs: list[tuple[Any, Any]]) -> tuple[str, ...]:
    """A column that no token has writes nothing."""
    columns = {to_count(str(column)): token for token, column in pairs}
    if not columns or len(columns) < len(pairs) or not all(it is not None and it < _MOST_TOKENS for it in columns):
        raise InputError("does not give each token a column of its own, counted from 0; check --tokens")
    return tuple(columns.get(column, "") for column in range(1 + max(it or 0 for it in columns)))


def _of_lines(lines: list[str]) -> tuple[str, ...]:
    lines = [line for line in lines if line.strip(" \t") or len(line) < 2]  # a lone space is a token
    while lines and not lines[-1]:
        lines.pop()
    filled = [line for line in lines if line]
    if len(filled) == 1:
        line = filled[0].rstrip(" \t") if " " in filled[0].rstrip(" ") else filled[0]
        return tuple(line.split() if line.count(" ") > max(2, len(line) // 8) else line)
    numbered = [found.groups() for line in filled if (found := _NUMBERED.fullmatch(line))]
    if numbered and len(numbered) == len(filled):
        tokens = [token.strip(" \t") or " " for token, _ in numbered]
        columns = {to_count(number) for _, number in numbered}
        if len(columns) == len(tokens) and all(it is not None and it < len(tokens) + 8 for it in columns):
            return _by_column(list(zip(tokens, (number for _, number in numbered), strict=True)))
        is_fairseq = None not in columns and not set(tokens) & set(_FAIRSEQ_FIRST)  # with counts; else with scores
        return (*_FAIRSEQ_FIRST * is_fairseq, *tokens)
    tokens = [line.strip(" \t") or line[:1] for line in lines if not line.startswith("# ") or not line[2:].strip()]
    if tokens.count("") == 1 and not {" ", "|"} & set(tokens) and not any(it.startswith("▁") for it in tokens):
        tokens[tokens.index("")] = " "  # an editor strips the space from its line
    return tokens_of(["#" if it == "\\#" else it for it in tokens])
