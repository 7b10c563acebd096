"""The one layer through which all input is read, so that every reader takes the same files."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, repeat
from os import PathLike
from pathlib import Path

import numpy as np

from lattice_loaders.formats import FORMATS
from lattice_loaders.opening.encodings import checked_encoding, encoding_of
from lattice_loaders.opening.limits import MAX_HAND_WRITTEN_BYTES, MAX_LINE_BYTES
from lattice_loaders.opening.unpacking import STANDARD_INPUT, read_chunks
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.lazy import lazy
from lattice_store.support.reporting import log
from lattice_store.support.spelling import plain_spaces

_SAMPLE_BYTES = 2**16
_WIDE, _WIDE_BYTES = ("utf-16", "utf-32"), 1000
_JSON_START = re.compile(r"[\s\[]*\{")
_JSON_KEY = re.compile(r'"(\w+)"\s*:')
_LANGUAGE = re.compile(r'"(?:(?:detected_)?language(?:_code|Code)?|locale)"\s*:\s*"([a-z]{2})(?:[-_][\w-]+)?"')
_FORMAT_SUFFIXES = "|".join(
    re.escape(it) for entry in FORMATS.values() for it in entry.own_suffixes + entry.other_suffixes
)
_MEDIA_SUFFIXES = "|".join(FORMATS["audio"].own_suffixes + FORMATS["audio"].other_suffixes)
_LANGUAGE_TAG = r"(?-i:\.[a-z]{2}(-[A-Za-z0-9]{2,4})*)(?=\.(srt|vtt)\b)"
# whisper.cpp writes a1.wav.json, and yt-dlp a1.en.vtt.
_SUFFIXES = re.compile(
    rf"(?<=.)(\.({_MEDIA_SUFFIXES}))?({_LANGUAGE_TAG})?(\.({_FORMAT_SUFFIXES}))?(\.txt)?(\.(gz|bz2|xz))?$",
    re.IGNORECASE,
)


def stem_of(name: str) -> str:
    """A file's name without the suffixes of its format, its compression, its recording and its language."""
    return _SUFFIXES.sub("", name, count=1) or name


def split_fields(line: str) -> list[str]:
    """Split on ASCII space and tab only: other white space may be part of a word."""
    fields = line.replace("\t", " ").split(" ")
    return [field for field in fields if field] if "" in fields else fields


def to_number(text: str) -> float | None:
    """The number that is spelled, or None. Stricter than `float`, which takes "nan" and "1_0"."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if value == value and text.isascii() and "_" not in text else None


def to_count(text: str) -> int | None:
    """The whole number from 0 up that is spelled, or None."""
    return int(text) if text.isdigit() and text.isascii() and len(text) < 19 else None


def line_count(block: bytes) -> int:
    """Five times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def quoted(text: str) -> str:
    """Text from a file as a message shows it: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


class InputFile:
    """An open file or pipe. Look at `head` or `sample`, then read it once with `chunks`, `blocks` or `lines`.

    `fallback` is an encoding that was given for other files. It applies only if this one is not UTF-8.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        encoding: str | None = None,
        fallback: str | None = None,
        stem: str | None = None,
    ) -> None:
        self.path = Path(path)
        is_pipe = str(path) == STANDARD_INPUT
        self.name = "standard input" if is_pipe else str(path).encode(errors="replace").decode()
        base = "stdin" if is_pipe else unicodedata.normalize("NFC", Path(self.name).name)
        self.stem = stem or stem_of(base)  # what ids are made from
        self.was_recomposed = False  # some text that was read had decomposed accents
        self.ends_mid_line = False  # known once the last line is read
        self.encoding, self._fallback = (it and checked_encoding(it) for it in (encoding, fallback))
        self._rest = read_chunks(self.path, self.name)
        self.head = next(self._rest, b"")  # the first megabyte or so, unpacked
        if b"\0" in self.head[:_WIDE_BYTES] and (found := encoding_of(self.head[:_WIDE_BYTES])).startswith(_WIDE):
            self.encoding = found

    def __enter__(self) -> InputFile:
        return self

    def __exit__(self, *_: object) -> None:
        self._rest.close()

    def error(self, line: int | None, problem: str) -> InputError:
        return file_error(self.name, line, problem)

    def number(self, line: int, text: str, what: str) -> float:
        value = to_number(text)
        if value is None:
            raise self.error(line, f"expected a number as {what}, found {quoted(text)}; correct the line")
        return value

    def count(self, line: int, text: str, what: str) -> int:
        value = to_count(text)
        if value is None:
            raise self.error(line, f"expected a whole number as {what}, found {quoted(text)}; correct the line")
        return value

    @lazy
    def sample(self) -> str:
        """The start of the text, decoded well enough to tell the format."""
        text = self.head[:_SAMPLE_BYTES].decode(self.encoding or "utf-8", errors="replace").lstrip("\ufeff")
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    @lazy
    def sample_lines(self) -> list[str]:
        """The lines of `sample` that are not blank, stripped."""
        return list(filter(None, map(str.strip, self.sample.split("\n"), repeat(" \t"))))

    @lazy
    def is_on_disk(self) -> bool:
        """Whether `path` holds these very bytes: it is no pipe, and not compressed."""
        if str(self.path) == STANDARD_INPUT or not self.path.is_file():
            return False
        with self.path.open("rb") as file:
            return file.read(64) == self.head[:64]

    @lazy
    def json_keys(self) -> frozenset[str]:
        """The keys in `head`, at any depth, if the file starts as JSON objects do."""
        if not _JSON_START.match(self.sample):
            return frozenset()
        return frozenset(_JSON_KEY.findall(self.head.decode(self.encoding or "utf-8", errors="replace")))

    @lazy
    def language(self) -> str | None:
        """The ISO 639 code that its JSON states."""
        codes = _LANGUAGE.findall(self.head.decode(errors="replace")) if self.json_keys else []
        return str(codes[0]) if len(set(codes)) == 1 else None

    def chunks(self) -> Iterator[bytes]:
        """The unpacked bytes."""
        return chain([self.head], self._rest)

    def lines(self) -> Iterator[tuple[int, str]]:
        for first_line, block in self.blocks():
            yield from enumerate(block[:-1].decode().split("\n"), first_line)

    def blocks(self, max_line_bytes: int = MAX_LINE_BYTES) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines as composed UTF-8, each line ended by LF, with the number of the first."""
        line, rest, line_end = 1, b"", b""
        for chunk in self._as_utf8():
            if not line_end and (b"\n" in chunk or b"\r" in chunk[:-1]):
                line_end = b"\r" if chunk.count(b"\r", 0, 4096) > 2 * chunk.count(b"\n", 0, 4096) + 1 else b"\n"
                line_end = line_end if b"\n" in chunk else b"\r"
            if line_end == b"\r":
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            cut = chunk.rfind(b"\n") + 1
            if len(rest) + (chunk.find(b"\n") if cut else len(chunk)) > max_line_bytes:
                raise self.error(
                    line, f"the line is over the limit of {max_line_bytes >> 20} MiB; is this a text file?"
                )
            if not cut:
                rest += chunk
                continue
            block, rest = rest + chunk[:cut], chunk[cut:]
            yield line, self._cleaned(line, block)
            line += line_count(block)
        if rest := rest.rstrip(b"\x1a"):  # DOS tools end a file with this byte
            self.ends_mid_line = True
            yield line, self._cleaned(line, rest + b"\n")

    def _as_utf8(self) -> Iterator[bytes]:
        """The first chunk that is not ASCII tells the encoding."""
        chunks = self.chunks()
        for chunk in chunks:
            if self.encoding is None and not chunk.isascii():
                self.encoding = encoding_of(chunk, self._fallback)
                if self.encoding not in ("utf-8", self._fallback):
                    log.warning(
                        "%s is not UTF-8; read as %s. If that is wrong, use --encoding.", self.name, self.encoding
                    )
            if self.encoding:
                yield from (it.encode() for it in codecs.iterdecode(chain([chunk], chunks), self.encoding, "replace"))
            else:
                yield chunk

    def _cleaned(self, line: int, block: bytes) -> bytes:
        if (zero := block.find(b"\0")) >= 0:
            raise self.error(line + block.count(b"\n", 0, zero), "holds a zero byte, so it is damaged or is not text")
        if not block.isascii():
            text = block.decode().removeprefix("\ufeff").replace("\n\ufeff", "\n")  # joined files keep their marks
            if (bad := text.find("\ufffd")) >= 0:
                where = f"{self.name}:{line + text.count(chr(10), 0, bad)}"
                log.warning("%s: a byte that is not %s text is read as U+FFFD; see --encoding.", where, self.encoding)
            composed = unicodedata.normalize("NFC", text)
            self.was_recomposed |= composed != text
            block = composed.encode(errors="replace")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n")  # twice, for files converted twice
        return block

    def whole_text(self, max_bytes: int = MAX_HAND_WRITTEN_BYTES) -> str:
        text = bytearray()
        for _, block in self.blocks(max_bytes):
            text += block
            if len(text) > max_bytes:
                raise self.error(None, f"is over the limit of {max_bytes >> 20} MiB; split it, if it is the right file")
        return text.decode()


def words_of(text: str) -> list[str]:
    """Words as typed by a user, in the form that lattices hold them."""
    return split_fields(plain_spaces(unicodedata.normalize("NFC", text)))
