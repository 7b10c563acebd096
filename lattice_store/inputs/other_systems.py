"""--with: read other systems' output, and merge it into the lattices of the same recordings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, islice
from os import PathLike
from pathlib import Path
from typing import Any

from lattice_loaders.finding import detected_format, find_files
from lattice_loaders.naming import NamedFile, named_files
from lattice_loaders.opening.input_file import InputFile, stem_of
from lattice_store.combination.merging import base_of, merge
from lattice_store.combination.systems import name_of_recognizer
from lattice_store.corrections.overlay import chain_of
from lattice_store.evaluation.lines import cuts_of
from lattice_store.inputs.media_files import aligner_of
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import with_lines_together
from lattice_store.options.reading import Reading, Source
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

Items = Iterable[Lattice | Failure]
_IDS_SHOWN = 5


def with_other_systems(source: Source, items: Items, read: Callable[[Source], Items]) -> Iterator[Lattice | Failure]:
    """`items` are the source's own. The others are read first, and whole, in the formats that their content shows."""
    given, own = source.reading, with_lines_together(items)
    shared = {
        name: getattr(given, name) for name in ("encoding", "case", "silence", "keep_labels", "lexicon", "lattice_beam")
    }
    labels = [_label(it) for it in (source.inputs[0], *given.others)]
    others: list[dict[str, Lattice]] = []
    ahead = list(islice(own, 2))
    own_ids = [it.page or it.id for group in ahead for it in group if isinstance(it, Lattice)]
    for other in given.others:
        items = [
            it
            for file in files_of_system(other)
            for it in _read(file, Reading(**shared), read, None if _is_folder(other) else own_ids)
        ]
        if not any(isinstance(it, Lattice) for it in items):
            raise InputError(
                next((f"--with: {it.message}" for it in items if isinstance(it, Failure)), "--with is empty")
            )
        yield from (it for it in items if isinstance(it, Failure))
        others.append({it.id: it for it in items if isinstance(it, Lattice)})
    is_one = len(ahead) == 1  # with one recording on each side, the files' names do not matter
    agreed = {key: set.intersection(*(set(it[key].words) for it in others if key in it)) for key in others[0]}
    counts = Counter(word for words in agreed.values() for word in words)
    lacking: list[list[str]] = [[] for _ in others]
    for item in _with_pages_paired(chain(ahead, own), others, is_one):
        if isinstance(item, Failure) or (source.lattice_ids and item.id not in source.lattice_ids):
            yield item
            continue
        found = [
            next(iter(it.values())) if is_one and len(it) == 1 and not item.page else it.get(item.id) for it in others
        ]
        for ids, partner in zip(lacking, found, strict=True):
            ids += [item.id] * (partner is None)
        is_named = len(source.inputs) == 1 and not item.origin.recognizer and labels[0][0] != item.id
        names = _distinct([labels[0] if is_named else (name_of_recognizer(item), ""), *labels[1:]])
        here = agreed.get(found[0].id, ()) if found[0] else ()
        elsewhere = {word: counts[word] - (word in here) for it in (item, *found) if it for word in it.words}
        yield _merged(dict(zip(names, [item, *found], strict=True)), item.id, elsewhere)
    for (name, _), ids, other in zip(labels[1:], lacking, others, strict=True):
        if ids:
            shown = ", ".join(ids[:_IDS_SHOWN]) + ", ..." * (len(ids) > _IDS_SHOWN)
            log.warning(
                "--with %s has nothing for %s of the ids (%s); its own are such as %s",
                name,
                len(ids),
                shown,
                min(other),
            )


def _with_pages_paired(
    groups: Iterable[list[Lattice | Failure]], others: list[dict[str, Lattice]], is_one: bool
) -> Iterator[Lattice | Failure]:
    """Before the lines of a page pass, each other system's text of it is cut as they are, and put under their ids."""
    pages: list[dict[str, list[Lattice]]] = [defaultdict(list) for _ in others]
    for other, own_pages in zip(others, pages, strict=True):
        for it in other.values():
            own_pages[it.page or it.id].append(it)
    for group in groups:
        lines = [it for it in group if isinstance(it, Lattice) and it.page]
        for other, own_pages in zip(others, pages, strict=True) if lines else ():
            if theirs := own_pages.get(min(own_pages) if is_one and len(own_pages) == 1 else str(lines[0].page)):
                other |= zip((it.id for it in lines), _cut_as(lines, theirs), strict=True)
        yield from group


def _cut_as(lines: list[Lattice], theirs: list[Lattice]) -> Iterator[Lattice]:
    """A line of theirs that answers to one of ours keeps its other readings."""
    ours, paths = ([annotated(best_paths(it, Scoring(it.scales)), it)[0] for it in side] for side in (lines, theirs))
    tokens = [(at, token) for at, path in enumerate(paths) for token in path.tokens]
    for line, cut in zip(lines, cuts_of([it.word for _, it in tokens], [it.words for it in ours]), strict=True):
        share = tokens[cut]
        if share and share[0][0] == share[-1][0] and len(share) == len(paths[share[0][0]].tokens):
            yield replace(theirs[share[0][0]], id=line.id)
        else:
            yield chain_of(replace(paths[0], lattice=line.id, tokens=tuple(it for _, it in share)))


def files_of_system(given: Any) -> list[Any]:
    """A folder with nothing better gives its text files."""
    if not isinstance(given, str | PathLike):
        return [given]
    try:
        files = find_files([given])
    except InputError:
        files = sorted(it for it in Path(given).rglob("*.txt") if not it.name.startswith("."))
    return [*named_files((it, Path(given)) for it in files).values()] or [given]


def _is_folder(given: Any) -> bool:
    return isinstance(given, str | PathLike) and Path(given).is_dir()


def _read(given: Any, reading: Reading, read: Callable[[Source], Items], ids: list[str] | None) -> Items:
    """Plain text is one recording's if it lies in a folder or is named for one of `ids`; else it has ids."""
    if isinstance(given, NamedFile) and given.path.is_file():
        with suppress(InputError), InputFile(given.path, reading.encoding) as file:
            is_plain = file.path.suffix.lower() in ("", ".txt", ".text", ".hyp") and detected_format(file) is None
            if is_plain and not file.sample.lstrip().startswith(("{", "<")):
                reading = replace(reading, format="prose" if ids is None or file.stem in ids else "text")
    return read(Source((given,), reading))


def _merged(lattices: dict[str, Lattice | None], lattice_id: str, counts: Mapping[str, int]) -> Lattice | Failure:
    try:
        base = lattices.get(base_of(lattices) or "")
        return merge(lattices, aligner_of(base) if base else None, counts)
    except InputError as error:
        return Failure(lattice_id, str(error))


def _label(given: Any) -> tuple[str, str]:
    """A system's name, and that of its folder."""
    given = given.path if isinstance(given, NamedFile) else given
    if not isinstance(given, str | PathLike):
        return "system", ""
    path = Path(given).resolve()
    return path.name if path.is_dir() else stem_of(path.name), path.parent.name


def _distinct(labels: list[tuple[str, str]]) -> list[str]:
    """Files of the same name are told apart by their folders, or else by a number."""
    names: list[str] = []
    for label in labels:
        is_shared = any(other[0] == label[0] and other != label for other in labels)
        name = label[1] if is_shared and label[1] else label[0]
        names.append(next(it for it in chain([name], (f"{name}-{at}" for at in count(2))) if it not in names))
    return names
