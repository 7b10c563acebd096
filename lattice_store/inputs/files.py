"""Read the files and Python objects of a source as lattices."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate, chain, count, groupby
from typing import TYPE_CHECKING, TypeGuard, cast

from lattice_loaders.finding import Loaded, find_named, read_file
from lattice_loaders.formats import is_named_as_audio
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.labels import likely_pauses
from lattice_loaders.lattices.common.pieces import lists_pieces, piece_mark, with_pieces_joined
from lattice_loaders.naming import NamedFile
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import rebuilt
from lattice_store.model.pages import with_lines_together
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.parallel import map_in_order
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure

if TYPE_CHECKING:
    from lattice_store.inputs.recognition import Recognition

_WORDS_BEFORE = 4


def read_inputs(
    workspace: Workspace, source: Source, setup: ScoringSetup | None = None, files: Iterable[object] | None = None
) -> Iterator[Lattice | Failure]:
    """The setup's words guide recognition. `files` are those of `find_named`, if the caller has them already."""
    unseen = dict.fromkeys(source.lattice_ids)
    read = partial(_read_all, workspace, setup or ScoringSetup(ScoringOptions()))
    items = read(source if files is None else replace(source, inputs=tuple(files) or source.inputs))
    if source.reading.others:
        from lattice_store.inputs.other_systems import with_other_systems

        items = with_other_systems(source, items, read)
    for item in chain.from_iterable(map(_with_neighbours, with_lines_together(items))):
        if isinstance(item, Failure) or not source.lattice_ids or item.id in source.lattice_ids:
            unseen.pop(item.item if isinstance(item, Failure) else item.id, None)
            yield item
    for lattice_id in unseen:
        yield Failure(lattice_id, f"the files hold no lattice '{lattice_id}'; check --lattice")


def _with_neighbours(items: list[Lattice | Failure]) -> list[Lattice | Failure]:
    """The lines of a page in reading order, each with the words that the recognizer likes best around it."""
    if len(items) == 1:
        return items
    lines = sorted(cast("list[Lattice]", items), key=lambda it: it.origin.part or 0)
    texts = [best_paths(it, Scoring(it.scales))[0].words for it in lines]
    words, ends = list(chain.from_iterable(texts)), accumulate(map(len, texts))
    found: list[Lattice | Failure] = []
    for line, text, end in zip(lines, texts, ends, strict=True):
        before, after = words[: end - len(text)][-_WORDS_BEFORE:], next(iter(words[end:]), None)
        found.append(replace(line, origin=replace(line.origin, words_before=before or None, word_after=after)))
    return found


def _read_all(workspace: Workspace, setup: ScoringSetup, source: Source) -> Iterator[Lattice | Failure]:
    reading, ids = source.reading, source.lattice_ids
    inputs, stems = find_named(source.inputs, source.folder_format), {*ids, *(it.rpartition("-")[0] for it in ids)}
    inputs = [it for it in inputs if not (ids and _is_recording(it) and it.stem not in stems)]  # they need not be run
    recordings = [it.path for it in inputs if _is_recording(it)]

    @cache
    def recognition() -> Recognition:
        from lattice_store.inputs.recognition import Recognition

        return Recognition(workspace, reading, setup, recordings)

    def read(given: object, place: int) -> Iterator[Lattice | Failure]:
        for item in _loaded(given, reading, f"matrix-{place}" if len(inputs) > 1 else "matrix"):
            is_done = isinstance(item, Lattice | Failure) and not reading.quality
            yield from [cast("Lattice | Failure", item)] if is_done else recognition().lattices_of(item)

    def items() -> Iterator[Lattice | Failure]:
        places = count(1)
        for is_remote, run in groupby(inputs, lambda it: workspace.scheduler is not None and _is_recording(it)):
            if is_remote:
                work = partial(_recognize, replace(reading, others=()), setup, recognition().language)
                files = (it._replace(path=it.path.absolute()) for it in run if isinstance(it, NamedFile))
                run = chain.from_iterable(map_in_order(workspace, work, ((it, it.path.stat().st_size) for it in files)))
            for given in run:
                yield from read(given, next(places))

    def listed() -> Collection[str]:
        return setup.lm.get(workspace).vocabulary if setup.lm else ()

    return (_as_words(it, reading, listed) if isinstance(it, Lattice) else it for it in items())


def _is_recording(given: object) -> TypeGuard[NamedFile]:
    return isinstance(given, NamedFile) and is_named_as_audio(given.path) and given.path.is_file()


def _loaded(given: object, reading: Reading, matrix_id: str) -> Iterable[Loaded]:
    if isinstance(given, NamedFile):
        return read_file(given.path, reading, given.name)
    if isinstance(given, Lattice | Failure):
        return [given]
    from lattice_loaders.python_objects import lattices_from_object

    return lattices_from_object(given, reading, matrix_id=matrix_id)


def _recognize(
    reading: Reading, setup: ScoringSetup, language: str | None, workspace: Workspace, sized: tuple[NamedFile, int]
) -> list[object]:
    """On a Dask worker. A recording that it does not see goes back to the client."""
    from lattice_store.inputs.recognition import Recognition

    file, size_bytes = sized
    if not file.path.is_file() or file.path.stat().st_size != size_bytes:
        return [file]
    recognition = Recognition(workspace, replace(reading, language=language), setup)
    return [it for item in read_file(file.path, reading, file.name) for it in recognition.lattices_of(item)]


def _as_words(lattice: Lattice, reading: Reading, listed: Callable[[], Collection[str]]) -> Lattice | Failure:
    """In any format, evident pauses and pieces are read as such, unless the model has `listed` them."""
    pauses = [] if reading.keep_labels else [it for it in likely_pauses(lattice) if it not in listed()]
    if pauses:
        lattice = rebuilt(lattice, words=[None if it in pauses else it for it in lattice.words])
    if pauses or reading.silence or reading.language:
        silence, language = (*reading.silence, *pauses) or None, reading.language or lattice.origin.language
        lattice = replace(lattice, origin=replace(lattice.origin, silence=silence, language=language))
    mark = None if reading.keep_labels else piece_mark(lattice, if_evident=True)
    if reading.join_pieces or (mark and not lists_pieces(listed(), mark)):
        return attempt(lattice.origin.file or lattice.id, None, lattice.id, with_pieces_joined, lattice, reading)
    return lattice
