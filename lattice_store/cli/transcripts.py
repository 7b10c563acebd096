"""Decoded paths as plain text, as subtitles, and as the trn and CTM files that sclite reads."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Annotated, Literal

from lattice_store.cli.groups import option
from lattice_store.cli.output import print_lines, print_rows, print_table, print_text
from lattice_store.running.table import Row, Table
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import log

_FOR_TIMES = "give --frame-shift if it has frames, or use --format"
PathFormat = Annotated[
    Literal["table", "jsonl", "csv", "text", "trn", "ctm", "srt", "vtt"],
    option("Output", "--format", "FORMAT", "table, jsonl, csv, text; srt or vtt for subtitles; trn or ctm for sclite."),
]


def print_paths(table: Table, output_format: str) -> None:
    if output_format == "ctm":
        print_rows(replace(table, rows=map(_require_times, table.rows)), _print_sorted_ctm)
    elif output_format in ("srt", "vtt"):
        _print_subtitles(table, output_format)
    elif output_format in _LINES:
        print_lines(table, _LINES[output_format])
    else:
        print_table(table, output_format, _view)


def print_conversations(table: Table) -> None:
    """As the format `text`, but the channels of a call go turn by turn."""
    from lattice_loaders.transcripts.writers import text_lines
    from lattice_store.model.document import Document
    from lattice_store.running.path_rows import path_of_row

    def lines(rows: Iterator[Row]) -> Iterator[str]:
        for recording, group in groupby(rows, lambda it: it.get("recording") if "channel" in it else None):
            sides = list(group) if recording else []
            if len({it["channel"] for it in sides}) == len(sides) > 1:
                turns = text_lines(Document("", list(map(path_of_row, sides))))
                yield from (f"{_field(str(recording))} {it}" for it in turns)
            else:
                yield from (line for row in sides or group for line in _text(row))

    print_rows(table, lambda rows: print_text(lines(rows)))


def _print_subtitles(table: Table, output_format: str) -> None:
    from lattice_loaders.transcripts.writers import srt_lines, vtt_lines
    from lattice_store.model.document import Document
    from lattice_store.running.path_rows import path_of_row

    def write(rows: Iterator[Row]) -> None:
        document = Document("", list(map(path_of_row, rows)))
        is_call = any(str(cue.speaker).startswith("Channel ") for _, cue in document.cues)
        print_text(vtt_lines(document) if output_format == "vtt" else srt_lines(document, names_speakers=is_call))

    print_rows(replace(table, rows=_one_timed_recording(table.rows)), write)


def _one_timed_recording(rows: Iterable[Row | Failure]) -> Iterator[Row | Failure]:
    """The best paths of the first recording, and a failure for what subtitles cannot hold."""
    recordings: dict[str, None] = {}
    for row in rows:
        if isinstance(row, Failure):
            yield row
        elif row["rank"] == 1:
            recording = row.get("recording") or row["lattice"]
            if {word[side] for word in row["words"] for side in ("start", "end")} == {None}:
                problem = f"lattice {row['lattice']} has no times, which subtitles need; {_FOR_TIMES} text"
                yield Failure(row["lattice"], problem)
                continue
            recordings[recording] = None
            if recording == next(iter(recordings)):
                yield row
    if len(recordings) > 1:
        first, second, *more = recordings
        others = f"{second} and {len(more):,} more are" if more else f"{second} is"
        problem = f"a subtitle file is for one recording, here {first}, so {others} left out"
        yield Failure(second, f"{problem}; `export --to srt -o FOLDER` writes one for each, or choose with --lattice")


def _require_times(row: Row | Failure) -> Row | Failure:
    if isinstance(row, Failure) or row["rank"] > 1 or all(None not in (it["start"], it["end"]) for it in row["words"]):
        return row
    return Failure(
        row["lattice"],
        f"lattice {row['lattice']} has no times, which CTM needs; {_FOR_TIMES} trn",
    )


def _view(row: Row) -> Iterator[Row]:
    marked = (f"[{word['word']}]" if word.get("proposed") else word["word"] for word in row["words"])
    text = " ".join(marked) if any(word.get("proposed") for word in row["words"]) else row["text"]
    seen = {key: row[key] for key in ("lattice", "rank", "score", "acoustic", "lm", "exact")} | {"text": text}
    if "phrases" in row:
        phrases = (f"{it['category']}: {it['meaning'] or it['text']}" for it in row["phrases"])
        seen |= {"phrases": "; ".join(phrases), "skipped": " ".join(row["skipped"])}
    yield seen


def _field(text: str) -> str:
    return re.sub(r"[ \t\r\n]", "_", text)


def _fields(row: Row) -> list[str]:
    """Running text is cut at its spaces. A space inside a lattice's own word is not one."""
    if any("plain" in word or "joined" in word or "formatted" in word for word in row["words"]):
        return list(map(_field, row["text"].split(" ")))
    return [_field(word["word"]) for word in row["words"]]


def _text(row: Row) -> Iterator[str]:
    yield " ".join([_field(row["lattice"]), *_fields(row)])


def _trn(row: Row) -> Iterator[str]:
    if row["rank"] == 1:
        words = _fields(row)
        if any("{" in word or word == "@" for word in words):
            log.warning("sclite reads `{` and a lone `@` in trn as notation, and drops words; for it, use --format ctm")
        line = " ".join([*words, f"({re.sub('[()]', '_', _field(row['lattice']))})"])
        yield f" {line}" if line.startswith((";;", "**")) else line  # or it is a comment


def _ctm(row: Row) -> Iterator[str]:
    place = f"{_field(row.get('recording') or row['lattice'])} {_field(row.get('channel') or '1')}"
    for word in row["words"] if row["rank"] == 1 else ():
        confidence = f" {word['confidence']:.4f}" if "confidence" in word else ""
        duration = max(0.0, word["end"] - word["start"])
        written = word.get("plain", word["word"]) if " " in word["word"] else word["word"]
        yield f"{place} {word['start']:.3f} {duration:.3f} {_field(written)}{confidence}"


def _print_sorted_ctm(rows: Iterator[Row]) -> None:
    """sclite gives up unless the lines are sorted by recording and channel, in byte order, and then by time."""

    def place(line: str) -> tuple[str, str, float]:
        recording, channel, start, _ = line.split(" ", 3)
        return recording, channel, float(start)

    print_text(sorted((line for row in rows for line in _ctm(row)), key=place))


_LINES = {"text": _text, "trn": _trn}
