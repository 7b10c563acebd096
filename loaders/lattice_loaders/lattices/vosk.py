"""Vosk results: JSON objects, one after another or in a list. Each final result is a lattice."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lattice_loaders.lattices.common.arcs import attempt, log_of, numbered_id
from lattice_loaders.lattices.common.nbest_tree import Alternative, merged
from lattice_loaders.opening.input_file import InputFile, quoted, words_of
from lattice_loaders.opening.json_values import json_values
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError

# Other recognizers use these keys too, so what follows each must be as Vosk has it.
_START = re.compile(
    r"""[\s\[]*\{(\s*"text"\s*:\s*"[^"]*"\s*\}|.*?(
        "result"\s*:\s*\[\s*([\]\[]|\{[^{}]*"(word|conf)")
        |"alternatives"\s*:\s*\[\s*(\]|\{\s*("confidence"\s*:[^"]*)?"(result|text)")
        |"partial"\s*:\s*"
        |"spk"\s*:\s*\[))""",
    re.DOTALL | re.VERBOSE,
)
# Under a locale with a decimal comma, Vosk prints numbers with one. Strings are matched so as to be left alone.
_DECIMAL_COMMA = re.compile(r'"(?:\\.|[^"\\\n])*+"|(:[ \t]*-?\d+),(?=\d)|(?<![\d.])(\d++),(?=\d{6}(?![\d.]))')
_LEAST_CONFIDENCE = 1e-6  # Vosk prints six decimals


def matches(file: InputFile) -> bool:
    return _START.match(file.sample) is not None


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    values = json_values(file, _with_decimal_points)
    results = ((line, it) for line, it in values if not (isinstance(it, dict) and "partial" in it))
    recording, last_start = file.stem, -math.inf
    for place, (line, result) in enumerate(results, start=1):
        lattice_id = numbered_id(file.stem, place)
        item = attempt(file.name, line, lattice_id, _lattice, lattice_id, result, reading)
        if isinstance(item, Lattice) and item.words and item.time_at(0) is not None:
            starts = item.time_seconds[item.source[item.word != PAUSE]]
            if starts.min() <= last_start:  # time has begun anew, so this is another recording
                recording = lattice_id
            last_start = starts.max()
        yield replace(item, origin=replace(item.origin, recording=recording)) if isinstance(item, Lattice) else item


def _with_decimal_points(text: str) -> str:
    if not re.search(r"\d,\d", text):
        return text
    return _DECIMAL_COMMA.sub(lambda match: match[0] if match.lastindex is None else f"{match[0][:-1]}.", text)


def _lattice(lattice_id: str, result: Any, reading: Reading) -> Lattice:
    if isinstance(result, dict) and "alternatives" in result:
        listed = _field(result, "alternatives", list)
        alternatives = [_alternative(it, _field(it, "confidence", float)) for it in listed]
    elif isinstance(result, dict) and "spk" in result and result.keys().isdisjoint(("text", "result")):
        alternatives = []  # a noise, for which a speaker model gave a vector
    else:
        words = _field(result, "result", list, [])
        score = sum(log_of(max(_field(word, "conf", float, 1.0), _LEAST_CONFIDENCE)) for word in words)
        alternatives = [_alternative(result, score)._replace(confidences=[word.get("conf") for word in words])]
    return merged(lattice_id, alternatives or [Alternative([], 0.0)], reading)


def _alternative(result: Any, score: float) -> Alternative:
    if timed := _field(result, "result", list, []):
        spans = [(_field(word, "start", float), _field(word, "end", float)) for word in timed]
        return Alternative([_text(word, "word") for word in timed], score, 0.0, spans)
    return Alternative(words_of(_text(result, "text")), score)


def _text(holder: Any, name: str) -> str:
    """JSON escapes get past the text layer."""
    text = re.sub(r"[\0\r\n]", " ", _field(holder, name, str)).strip(" ")
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def _field(holder: Any, name: str, kind: type, default: Any = None) -> Any:
    value = holder.get(name, default) if isinstance(holder, dict) else None
    if not isinstance(value, kind):
        wanted = {float: "a number", str: "text", list: "a list"}[kind]
        raise InputError(f'expected {wanted} as "{name}" in {quoted(str(holder))}; give the JSON that Vosk returns')
    return value
