"""Tell one engine's JSON from another's, and take its fields."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from lattice_loaders.opening.input_file import InputFile, quoted, to_number
from lattice_loaders.opening.json_values import json_values
from lattice_loaders.transcripts.model import Segment, Transcript, Word, by_channel
from lattice_store.support.errors import InputError

Json = Any
Found = TypeVar("Found")

_SPACES = re.compile(r"[\0\r\n\t\xa0]")


def has_keys(file: InputFile, *keys: str) -> bool:
    """Whether the file starts as JSON with all these keys. In a key, | stands between spellings."""
    return all(not file.json_keys.isdisjoint(key.split("|")) for key in keys)


def from_each(file: InputFile, engine: str, read: Callable[[Json], Iterable[Found]]) -> Iterator[Found]:
    """What `read` finds in each top-level value."""
    for line, value in json_values(file):
        with _expecting(file, line, engine):
            yield from read(value)


def recording_in(file: InputFile, engine: str, read: Callable[[Json], Iterable[Segment]]) -> list[Transcript]:
    """For a file that holds one recording, and has its name."""
    return by_channel(file.stem, from_each(file, engine, read))


@contextmanager
def _expecting(file: InputFile, line: int, engine: str) -> Iterator[None]:
    """So that a reader may index the JSON as if it were sound."""
    try:
        yield
    except KeyError as error:
        problem = f'an object lacks "{error.args[0]}"'
    except InputError as error:
        problem = str(error)
    except (TypeError, AttributeError, IndexError, ValueError, OverflowError):
        problem = "a list or an object is not as that format has it"
    else:
        return
    raise file.error(line, f"read as {engine} JSON, {problem}; give the file as it was written, or check --from")


@contextmanager
def expecting(file: InputFile, engine: str) -> Iterator[None]:
    """For work on the values of a whole file."""
    with _expecting(file, 1, engine):
        yield


def field(holder: Json, *names: str) -> Json:
    """The first of these that is there and not null."""
    return next((value for name in names if (value := holder.get(name)) is not None), None)


def number(value: Json, unit: float = 1.0) -> float | None:
    """Divided by `unit`. It may be spelled as text. None for null and NaN."""
    found = to_number(value) if isinstance(value, str) else value
    if value is None or value == "" or found != found:
        return None
    if not isinstance(found, float) or math.isinf(found):
        raise InputError(f"expected a number, found {quoted(str(value))}")
    return found / unit


def span(start: Json, duration: Json, unit: float = 1.0) -> tuple[float | None, float | None]:
    """The start and the end, in seconds."""
    start, duration = number(start, unit), number(duration, unit)
    return start, None if start is None or duration is None else round(start + duration, 9)


def text(value: Json) -> str:
    """Escapes get past the text layer, so they are cleaned here. Null is no text."""
    if value is None:
        return ""
    if not isinstance(value, str):
        raise InputError(f"expected text, found {quoted(str(value))}")
    if not value.isascii():
        value = unicodedata.normalize("NFC", value.encode(errors="replace").decode())
    return _SPACES.sub(" ", value)


def label(value: Json) -> str | None:
    """The name or number of a speaker or a channel."""
    return (f"{value:.15g}" if isinstance(value, float) else text(value).strip()) or None


def word(
    written: Json, start: Json, end: Json, confidence: Json = None, speaker: Json = None, unit: float = 1.0
) -> Word:
    return Word(text(written).strip(), number(start, unit), number(end, unit), number(confidence), label(speaker))
