"""What `correct` reads: the review page's corrections, or a transcript that somebody has edited."""

from __future__ import annotations

import json
import re
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from lattice_loaders.finding import detected_format, read_file
from lattice_loaders.formats import FORMATS, TRANSCRIPT_FORMATS
from lattice_loaders.opening.input_file import InputFile, stem_of
from lattice_loaders.opening.limits import MAX_DOCUMENT_BYTES
from lattice_loaders.transcripts import text_table
from lattice_loaders.transcripts.references import texts_in
from lattice_store.corrections.placing import Correction, key_of
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText
from lattice_store.options.reading import Reading
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure, InputError, file_error

_PAGE_MARK = "lattice_store_corrections"
_FIELDS: dict[str, Any] = {"text": str, "was": str, "position": int, "before": str, "after": str}
_FIELDS |= dict.fromkeys(("start", "end"), int | float | None)
_COPY_NUMBER = re.compile(r" ?\(\d+\)$")  # as a browser names a second download


class PageEdits(NamedTuple):
    id: str  # of their lattice
    corrections: list[Correction]


def read_edited(
    path: Path, ids: Collection[str], encoding: str | None, only: str | None
) -> list[ReferenceText | PageEdits]:
    """`ids` are those of the documents and the lattices. A file that is named for none is of `only`."""
    name = _id_of(path, ids) or only
    if path.suffix.lower() == ".docx":
        return list(_prose(path, _paragraphs(path), name, ids))
    with InputFile(path, encoding, stem=name) as file:
        if _PAGE_MARK in file.json_keys:
            return _page_edits(file)
        if not file.sample.strip():
            return list(_prose(path, [""], name, ids))
        kind, first = detected_format(file), file.sample_lines[0]
        kind = None if path.suffix.lower() == ".txt" and kind not in TRANSCRIPT_FORMATS else kind  # a word fits many
        if kind not in (None, *TRANSCRIPT_FORMATS):
            if FORMATS[str(kind)].kind != "lattices":
                raise file.error(None, f"holds {FORMATS[str(kind)].kind}, not a text; give an edited transcript")
            return [_best_text(it) for it in read_file(path, Reading(encoding=encoding), name)]
        is_text = kind in (None, "text", "trn") and not file.json_keys and not text_table.named_columns(file)
        is_text &= path.suffix.lower() not in (".csv", ".tsv")
        if is_text and not any(_has_id(line, ids) for line in file.sample_lines[: 2 if _title(first, ids) else None]):
            return list(_prose(path, [text for _, text in file.lines()], name, ids))
        texts = [text for _, text in texts_in(file, ids, False)]
        page = texts[0].recording if kind and FORMATS[kind].holds_pages and texts else None
        if page in ids and any(it.id not in ids for it in texts):  # another program has named its lines
            return [ReferenceText(str(page), sum((it.segments for it in texts), ()), "written")]
        return list(texts)


def _id_of(path: Path, ids: Collection[str]) -> str | None:
    """The longest that the path ends in, as `export` writes them."""
    stem = stem_of(path.stem if path.suffix.lower() == ".docx" else path.name)
    folders = path.absolute().parts[1:-1]
    names = (
        "/".join([*folders[at:], it]) for it in (stem, _COPY_NUMBER.sub("", stem)) for at in range(len(folders) + 1)
    )
    return next((form for it in names for form in (it, unquote(it)) if form in ids), None)


def _has_id(line: str, ids: Collection[str]) -> bool:
    """As a line of Kaldi's text, of trn or of a table has."""
    first, *rest = re.split(r"[\s,;]", line)
    return (bool(rest) and first.strip('"') in ids) or line.rpartition("(")[2].removesuffix(")") in set(ids) - {line}


def _title(line: str, ids: Collection[str]) -> str | None:
    """The page gives a scan the name of its image."""
    return next((it for it in (line, re.sub(r"\.\w{3,4}$", "", line)) if it in ids), None)


def _prose(path: Path, lines: list[str], name: str | None, ids: Collection[str]) -> Iterator[ReferenceText]:
    """If the text begins with a document's id, each such line after an empty one begins another."""
    lines = [it.strip() for it in "\n".join(lines).strip().split("\n")]
    texts: dict[str, list[str]] = {}
    for at, line in enumerate(lines):
        if _title(lines[0], ids) and (title := _title(line, ids)) and not (at and lines[at - 1]):
            name = title
        elif name is None:
            raise file_error(path, None, "is named for no document of the corpus; rename it, or give --lattice ID")
        elif line:
            texts.setdefault(name, []).append(line)
    for key, own in (texts or {str(name): []}).items():
        yield ReferenceText(key, tuple(map(ReferenceSegment, own)), "written")


def _paragraphs(path: Path) -> list[str]:
    """With tracked changes taken as accepted."""
    import docx
    from docx.opc.exceptions import OpcError

    try:
        with zipfile.ZipFile(path) as packed:
            if sum(it.file_size for it in packed.infolist()) > MAX_DOCUMENT_BYTES:
                raise file_error(path, None, f"unpacks to more than the limit of {MAX_DOCUMENT_BYTES >> 20} MiB")
        paragraphs = docx.Document(str(path)).element.xpath("//w:p")
    except (OSError, ValueError, KeyError, SyntaxError, zipfile.BadZipFile, OpcError) as error:
        raise file_error(path, None, f"cannot be read as a Word file ({error}); save it again as .docx") from None
    return [
        "".join(run.text for run in it.xpath(".//w:r[not(ancestor::w:del or ancestor::w:moveFrom)]"))
        for it in paragraphs
    ]


def _page_edits(file: InputFile) -> list[ReferenceText | PageEdits]:
    found: dict[str, list[Correction]] = {}
    try:
        for it in json.loads("\n".join(text for _, text in file.lines()))[_PAGE_MARK]:
            if odd := [name for name, kind in _FIELDS.items() if not isinstance(it.get(name), kind)]:
                raise ValueError(f"a correction has no proper `{odd[0]}`")
            given: dict[str, Any] = {name: it.get(name) for name in _FIELDS} | {
                side: key_of(it[side]) for side in ("before", "after")
            }
            found.setdefault(str(it["lattice"]), []).append(Correction(**given))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise file.error(getattr(error, "lineno", None), f"is damaged ({error}); download it again") from None
    return [PageEdits(*it) for it in found.items()]


def _best_text(item: object) -> ReferenceText:
    if not isinstance(item, Lattice):
        raise InputError(item.message if isinstance(item, Failure) else "give an edited transcript")
    [path] = annotated(best_paths(item, Scoring(item.scales)), item)
    return ReferenceText(item.id, (ReferenceSegment(path.text),), "written")
