"""JSON as programs write it: one value, a list of values, or one value after another."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_DOCUMENT_BYTES

_BETWEEN = re.compile(r"[\s\[\],]*")


def json_values(file: InputFile, repair: Callable[[str], str] = str) -> Iterator[tuple[int, Any]]:
    """The top-level values, or the items of a top-level list, with the line on which each starts. Numbers are floats.

    `repair` sees the text first, whole lines at a time.
    """
    decoder, text, line, enough = json.JSONDecoder(parse_int=float, strict=False), "", 1, 0
    blocks = (repair(block.decode()) for _, block in file.blocks(MAX_DOCUMENT_BYTES))
    open_lists = 0
    while True:
        block = next(blocks, "")
        text += block
        if len(text) > MAX_DOCUMENT_BYTES:
            raise file.error(line, f"one result is over the limit of {MAX_DOCUMENT_BYTES >> 20} MiB; split it")
        if block and len(text) < enough:  # parsing again after every block would take quadratic time
            continue
        done = 0
        while (start := _BETWEEN.match(text, done).end()) < len(text):  # type: ignore[union-attr]
            try:
                value, end = decoder.raw_decode(text, start)
            except RecursionError:
                raise file.error(line, "the JSON nests too deeply to be a recognizer's; check the file") from None
            except json.JSONDecodeError as error:
                if block and not text[error.pos :].strip():
                    break
                line += text.count("\n", done, min(error.pos, len(text) - 1))
                raise file.error(line, f"bad JSON: {error.msg}; check that the file is whole") from None
            yield line + text.count("\n", done, start), value
            open_lists += text.count("[", done, start) - text.count("]", done, start)
            line, done = line + text.count("\n", done, end), end
        text = text[done:]
        if not block:
            if open_lists > text.count("]"):
                raise file.error(line, "bad JSON: the list is not closed; check that the file is whole")
            return
        enough = 2 * len(text)
