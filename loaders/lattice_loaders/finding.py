"""Find lattice files, tell their format, and read them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, cast

from lattice_loaders.formats import FORMATS, KINDS, TRANSCRIPT_FORMATS, TRANSCRIPT_KINDS, is_named_as_audio
from lattice_loaders.lattices import candidates
from lattice_loaders.naming import named_files
from lattice_loaders.opening.input_file import InputFile, quoted, stem_of
from lattice_loaders.opening.unpacking import PICKLE_SUFFIXES
from lattice_store.media.files import Media
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.pages import page_id
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError, file_error
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_loaders.recordings.matrices import GivenMatrix

_KIND_OF_SUFFIX = {suffix: it.kind for it in FORMATS.values() for suffix in it.own_suffixes}
_OWN_SUFFIXES = "|".join(map(re.escape, _KIND_OF_SUFFIX))
_OWN_NAME = re.compile(rf"(\.({_OWN_SUFFIXES})|^lat\.\d+)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_PASSED_OVER = (".zip", ".xlsx", ".xls", ".docx", ".doc", ".ods", *PICKLE_SUFFIXES)


Loaded: TypeAlias = "Lattice | Media | GivenMatrix | Failure"  # a recognizer makes lattices of the middle two


class Reader(Protocol):
    def matches(self, file: InputFile) -> bool: ...
    def read(self, file: InputFile, reading: Reading) -> Iterator[Loaded]: ...


def find_files(paths: Iterable[str | PathLike[str]], format: str | None = None) -> list[Path]:
    """The given files, and the lattice files in and below the given folders, in name order and each once.

    A folder gives files of one kind: that of `format` if it has any, else the first of `KINDS` that it has.
    """
    preferred = [FORMATS[name].kind for name in [str(format).lower()] if name in FORMATS]
    preferred += ["scans"] * (preferred == ["recordings"])  # `transcribe` takes either
    found: dict[str, Path] = {}
    for path in map(Path, paths):
        for file in _lattice_files_in(path, [*preferred, *KINDS]) if os.path.isdir(path) else [path]:  # noqa: PTH112 (never raises)
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def find_named(inputs: Iterable[object], format: str | None = None) -> list[object]:
    """In the place of each path, a `NamedFile` for each of its files, or a `Failure`. Other inputs stay."""
    found: list[tuple[Any, Path | None]] = []
    for given in inputs:
        if not isinstance(given, str | PathLike):
            found.append((given, None))
            continue
        try:
            found += ((file, Path(given)) for file in find_files([given], format))
        except InputError as error:
            found.append((Failure(str(given), str(error)), None))
    named = named_files((file, given) for file, given in found if given)
    return [named[it] if given else it for it, given in found]


def holds_a_recording(path: Path) -> bool:
    return is_named_as_audio(path) or _kind_of(path) == FORMATS["audio"].kind


def read_file(path: str | PathLike[str], reading: Reading, stem: str | None = None) -> Iterator[Loaded]:
    """What a file holds, one at a time. Bad input gives a `Failure`, and reading goes on where it can."""
    try:
        with InputFile(path, reading.encoding, stem=stem) as file:
            name = format_name(file, reading)
            is_empty = True
            for part, item in enumerate(_reader(name).read(file, reading)):
                is_empty = False
                if isinstance(item, Lattice):
                    item = replace(item, origin=_placed(item, file, name, part))
                yield item
            if is_empty:
                raise file.error(None, f"holds no lattice in the format {name}; check the file, and --from")
    except InputError as error:
        yield Failure(str(path), str(error))


def _placed(lattice: Lattice, file: InputFile, format_name: str, part: int) -> Origin:
    """The lines of a page are one document, and so are the channels and the parts of a recording."""
    origin, document = lattice.origin, lattice.origin.recording
    if FORMATS[format_name].holds_pages:
        document = page_id(file.stem, origin.image_page)
    origin = replace(origin, document=document, part=part) if document else origin
    return replace(origin, file=file.name, format=origin.format or format_name, language=file.language)


def _reader(name: str) -> Reader:
    if name in TRANSCRIPT_FORMATS:
        from lattice_loaders.transcripts.reading import AsLattices, reader_of

        return AsLattices(reader_of(name))
    return cast(Reader, import_module(f"lattice_loaders.{FORMATS[name].reader}"))


def detected_format(file: InputFile) -> str | None:
    return next((name for name in FORMATS if _reader(name).matches(file)), None)


def format_name(file: InputFile, reading: Reading) -> str:
    if reading.format is not None:
        if reading.format.lower() not in FORMATS:
            names = ", ".join(sorted(FORMATS))
            raise file.error(None, f"--from {reading.format} is not a format; use one of {names}")
        return reading.format.lower()
    if name := detected_format(file):
        return name
    if not file.sample.strip():
        raise file.error(None, "is empty; check the step that wrote it")
    if re.search(r"^\\data\\[ \t]*$", file.sample, re.MULTILINE):
        raise file.error(None, "is a language model, not a lattice; give it to --lm or load-lm")
    if file.json_keys:
        raise file.error(None, "is JSON of no known recognizer; name one with --from, or convert it to an n-best table")
    if re.fullmatch(r"\S+[ \t]+\S+:\d+", file.sample_lines[0]):
        raise file.error(None, "is a Kaldi script file (.scp), not an archive; give the archives that it names")
    if lacking := next(filter(None, map(candidates.COLUMNS.lacking, file.sample_lines[:3])), None):
        raise file.error(None, f"a candidate table needs the columns {candidates.COLUMNS}, and it lacks {lacking}")
    first = quoted(file.sample_lines[0])
    advice = "name one with --from, such as slf, kaldi, text for lines of `id words`, or prose for words alone"
    raise file.error(None, f"starts with {first}, which is no known lattice format; {advice}")


def _lattice_files_in(folder: Path, kinds: list[str]) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise file_error(error.filename, None, f"cannot be listed: {error.strerror}")

    files: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        files += (Path(parent, name) for name in names if not name.startswith("."))
    found = {file: _kind_of(file) for file in sorted(files)}
    chosen = min((kind for kind in found.values() if kind and kind in kinds), key=kinds.index, default="")
    wanted = {file: kind == chosen for file, kind in found.items()}
    if chosen in TRANSCRIPT_KINDS and kinds == list(KINDS):  # engines write one transcript in several formats
        transcripts = [file for kind in kinds if kind in TRANSCRIPT_KINDS for file in found if found[file] == kind]
        first_of_name = {(file.parent, stem_of(file.name)): file for file in reversed(transcripts)}
        wanted |= dict.fromkeys(found, False) | dict.fromkeys(first_of_name.values(), True)
    if not any(wanted.values()):
        raise file_error(folder, None, "holds no lattice files; check the path, or name the files and give --from")
    if skipped := [file.name for file, is_wanted in wanted.items() if not is_wanted]:
        more = f" and {len(skipped) - 5} more" if len(skipped) > 5 else ""
        log.info("Skipped in %s, as not %s: %s%s.", folder, chosen, ", ".join(skipped[:5]), more)
    return [file for file, is_wanted in wanted.items() if is_wanted]


def _kind_of(path: Path) -> str | None:
    if path.exists() and not path.is_file():  # opening a named pipe would wait for ever
        return None
    if named := _OWN_NAME.search(path.name):
        return _KIND_OF_SUFFIX.get((named[2] or "").lower(), KINDS[0])
    try:
        with InputFile(path) as file:
            name = detected_format(file)
            return FORMATS[name].kind if name else None
    except InputError:
        return None if path.suffix.lower() in _PASSED_OVER else KINDS[0]
