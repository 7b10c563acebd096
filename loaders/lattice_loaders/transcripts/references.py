"""References: Kaldi `text` (`id words`), NIST trn (`words (id)`), a table, a transcript of any format, or a folder."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from lattice_loaders.formats import FORMATS, TRANSCRIPT_FORMATS
from lattice_loaders.naming import named_files
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, words_of
from lattice_loaders.transcripts import plain_text, text_table, trn
from lattice_loaders.transcripts.model import Segment, Transcript
from lattice_loaders.transcripts.nist import content_lines, flattened
from lattice_loaders.transcripts.reading import reader_of, transcript_format
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText, Style
from lattice_store.support.errors import file_error

_MARKS = {"<s>", "</s>"}
_STYLES: dict[str, Style] = {"text": "text", "trn": "text", "prose": "text", "ctm": "ctm", "stm": "stm"}


def style_of(format_name: str | None) -> Style:
    return _STYLES.get(str(format_name), "written" if format_name in TRANSCRIPT_FORMATS else "text")


def read_references(path: str | os.PathLike[str], encoding: str | None = None) -> dict[str, str]:
    """Each lattice id's words, joined by one space, without sentence marks. Raises `InputError`."""
    return {it.id: it.text for it in given_references(Path(path), encoding)}


def given_references(
    given: Path | Mapping[str, str], encoding: str | None = None, ids: Collection[str] = ()
) -> list[ReferenceText]:
    """The `ids` of the lattices, as far as they are known, settle what a file of plain text is."""
    if isinstance(given, Mapping):
        return [ReferenceText.of_text(str(key), " ".join(words_of(text))) for key, text in given.items()]
    is_folder = os.path.isdir(given)  # noqa: PTH112 (never raises)
    found: dict[str, ReferenceText] = {}
    for path, name in named_files((it, given) for it in (files_in(given) if is_folder else [given])).values():
        with InputFile(path, encoding, stem=name) as file:
            for line, text in texts_in(file, ids, is_folder):
                if found.setdefault(text.id, text) != text:
                    raise file.error(line, f"{quoted(text.id)} has a second, different reference; keep one")
    if not found:
        raise file_error(given, None, "holds no references; write a line of `id words` for each lattice")
    return list(found.values())


def files_in(folder: Path) -> list[Path]:
    paths = (it for it in folder.rglob("*") if it.is_file())
    return sorted(
        it for it in paths if not any(part.startswith((".", "__MACOSX")) for part in it.relative_to(folder).parts)
    )


def texts_in(file: InputFile, ids: Collection[str], is_in_folder: bool) -> Iterator[tuple[int | None, ReferenceText]]:
    named = text_table.named_columns(file)
    name = None if named else transcript_format(file)
    if name is not None and style_of(name) != "text":
        for it in reader_of(name).transcripts(file, True):
            yield (
                None,
                _of_transcript(it._replace(recording=file.stem) if FORMATS[name].holds_pages else it, style_of(name)),
            )
        return
    if name is None and not named and (file.json_keys or file.sample.lstrip().startswith("<?xml")):
        raise file.error(None, f"is no known transcript; the formats are {', '.join(TRANSCRIPT_FORMATS)}")
    columns = named or text_table.guessed_columns(file, ids)
    for line, key, text in text_table.texts(file, columns) if columns else _texts(file, ids, is_in_folder):
        if "s>" in text or "  " in text or not text.isprintable():
            text = " ".join(word for word in words_of(text) if word not in _MARKS)
        yield line, ReferenceText.of_text(key, text.strip(" "))


def _texts(file: InputFile, ids: Collection[str], is_in_folder: bool) -> Iterable[tuple[int, str, str]]:
    """Kaldi text may end in a word in brackets, as trn does, and running text has a first word too."""
    lines = list(content_lines(file))
    sample = [text for _, text in lines[:1000]]
    firsts = [split_fields(text)[0] for text in sample]
    lasts = {key for text in sample if (key := trn.id_of(text))}
    known_firsts, known_lasts = (sum(it in ids for it in keys) for keys in (set(firsts), lasts))
    if known_firsts != known_lasts:
        is_trn = known_lasts > known_firsts
    else:
        are_ids = all(map(plain_text.looks_like_id, firsts))
        is_trn = (
            ".trn" in file.name.lower() or len(lasts) == len(sample) or (2 * len(lasts) > len(sample) and not are_ids)
        )
        are_lines = len(ids) <= 3 and all(it.startswith(tuple(f"{key}-" for key in ids)) for it in firsts)  # of a page
        if not is_trn and not known_firsts and not are_lines and (file.stem in ids or (is_in_folder and not are_ids)):
            return [(1, file.stem, " ".join(text for _, text in lines))]
    return trn.texts(file, lines) if is_trn else plain_text.texts(file, lines)


def _of_transcript(transcript: Transcript, style: Style) -> ReferenceText:
    segments = tuple(it for segment in transcript.segments for it in _turns(segment, style))
    return ReferenceText(transcript.id, segments, style, transcript.recording, transcript.channel)


def _turns(segment: Segment, style: Style) -> Iterator[ReferenceSegment]:
    """A segment, cut where its speaker changes. Only in NIST's formats is any alternative right."""
    speaker = segment.speaker
    texts: list[str] = []
    for word in segment.words if style == "written" else flattened(segment.items):
        if word.speaker not in (None, speaker):
            if texts and "{" not in texts:
                yield ReferenceSegment("".join(texts).strip(), segment.start_seconds, segment.end_seconds, speaker)
                texts = []
            speaker = word.speaker
        texts += "" if word.joined else " ", word.written
    yield ReferenceSegment("".join(texts).strip(), segment.start_seconds, segment.end_seconds, speaker)
