"""Write the page on which a person hears, checks and corrects a transcript, or judges a phrase's hits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from lattice_loaders.opening.output_file import STANDARD_OUTPUT
from lattice_loaders.protecting import Inputs
from lattice_store.inputs.chunks import items_of
from lattice_store.inputs.media_files import image_of, recording_of
from lattice_store.media.pages import page_count
from lattice_store.methods.registry import best_path_decoder
from lattice_store.model.annotations import annotated
from lattice_store.options.reading import Source
from lattice_store.options.reviewing import ReviewOptions
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.pictures.review.content import PageImage, Place, Section, Sound
from lattice_store.pictures.review.errors import mark_errors
from lattice_store.pictures.review.page import ReviewPage
from lattice_store.pictures.review.places import (
    empty_section,
    excerpt,
    paragraphs_of,
    places_by_stretch,
    places_of,
    with_certain,
)
from lattice_store.references.sources import References, warn_of
from lattice_store.running.picture_files import write_picture
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.stretches import Stretch
from lattice_store.support.errors import Failure, InputError, file_error
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task
from lattice_store.tasks.lookup import candidates
from lattice_store.tasks.phrase_hits import Search, phrases_of
from lattice_store.tasks.transcripts import Transcript, in_run, map_transcripts, run_of


class Review(NamedTuple):
    page: ReviewPage
    failures: list[Failure]  # the lattices that it lacks


def review(
    workspace: Workspace, source: Source, output: Path | None, scoring: ScoringOptions, options: ReviewOptions
) -> Review:
    """With no `output`, no file is written."""
    _check(source, output, scoring, options)
    Inputs(source, scoring, options, format=source.reading.format).protect(output)
    setup, run = make_setup(workspace, scoring), run_of(workspace, source, options.run)
    maker = _Maker(scoring.audio, options.images)
    if options.find is None:
        references = References.of(workspace, source, options.comparing, scoring.max_memory_mb)
        items = in_run(workspace, references.noting(items_of(workspace, source, setup)), source, run)
        work = partial(maker.transcript, references)
    else:
        phrases = phrases_of(options.find, FindOptions(), source.reading, scoring.encoding)
        search = Search(phrases, True, options.min_probability)
        items, work = candidates(workspace, source, search, setup, run), partial(maker.hits, search)
    results = list(map_transcripts(workspace, items, setup, best_path_decoder(workspace), work, "Reviewing", run))
    failures = [it for it in results if isinstance(it, Failure)]
    sections = [section for it in results if not isinstance(it, Failure) for section in it]
    if not sections and (failures or options.find is None):
        raise InputError("\n".join(it.message for it in failures) or "the source has no lattice; check it")
    sections = _with_own_files(_with_own_files(sections, "sound", scoring.audio), "image", options.images)
    if options.find is not None:
        sections = _likeliest(sections, options)
    elif options.comparing.references is not None:
        warn_of([it.id for it in sections if not it.has_reference], "no reference")
    page = ReviewPage(_title(source, options, sections), sections, options.find, source.corpus)
    if output is not None:
        write_picture(output, page.html(None if options.embed else output.absolute().parent).encode())
    return Review(page, failures)


def _check(source: Source, output: Path | None, scoring: ScoringOptions, options: ReviewOptions) -> None:
    if output is not None and str(output) != STANDARD_OUTPUT and output.suffix.lower() not in (".html", ".htm"):
        raise file_error(output, None, "names no web page; end the name in .html")
    for flag, path in ("--audio", scoring.audio), ("--images", options.images):
        if path is not None and not path.exists():
            raise file_error(path, None, f"no such file or folder; check {flag}")


@dataclass(frozen=True)
class _Maker:
    audio: Path | None
    images: Path | None

    def transcript(self, references: References, transcript: Transcript) -> list[Section]:
        task, tokens = transcript.task, transcript.path.tokens
        places = places_by_stretch(transcript.recognized.tokens, task.scored[0], task.stretches)
        places = with_certain(places, (it[:3] for it in transcript.placed))
        if (reference := references.get(task.lattice)) is not None:
            mark_errors(places, tokens, reference, task.lattice)
        paragraphs = paragraphs_of(tokens, places)
        return [replace(self._empty(task), paragraphs=paragraphs, has_reference=reference is not None)]

    def hits(self, search: Search, transcript: Transcript) -> list[Section]:
        found = (
            it for match, sources in search.matches(transcript).values() for it in zip(match.hits, sources, strict=True)
        )
        hits = [(hit, source) for hit, source in found if hit.posterior >= search.min_probability]
        if not hits:
            return []
        section, places = self._empty(transcript.task), lru_cache(2)(_places_of_best)
        return [excerpt(section, places(source), hit) for hit, source in hits]

    def _empty(self, task: Task) -> Section:
        lattice, origin, section = task.lattice, task.lattice.origin, empty_section(task.lattice)
        try:
            if "box" in lattice.annotations or origin.image_turns is not None:
                if image := image_of(lattice.id, origin, self.images):
                    page = origin.image_width, origin.image_height, origin.image_page, origin.image_turns
                    return replace(section, image=PageImage(image.absolute(), *page))
                lack = "no page image was found, so words have no cut-outs; give --images"
            elif recording := recording_of(lattice.id, origin, self.audio):
                return replace(section, sound=Sound(recording.absolute(), track=origin.audio_track))
            else:
                lack = "no recording was found, so it cannot be heard; give --audio a folder with files named by id"
                if not (self.audio or origin.audio):
                    return replace(section, lack=None if lattice.time_at(0) is None else lack)
            task.advice.note(lack)
        except InputError as error:
            log.warning("%s. The page goes without it.", lack := str(error))
        return replace(section, lack=lack)


def _places_of_best(stretch: Stretch) -> list[Place]:
    posteriors = stretch.posteriors()
    paths = with_confidences(paths_of(posteriors.expansion), posteriors)
    [path] = annotated(paths, posteriors.expansion.lattice, is_calibrated=posteriors.arc_trust is not None)
    return places_of(path.tokens, posteriors)


def _with_own_files(sections: list[Section], kind: str, file: Path | None) -> list[Section]:
    """One file is that of the only document, or among several, of that which has its name. Pages may share one."""
    if file is None or file.is_dir() or len({it.title for it in sections}) == 1:
        return sections
    pages = [it.image.number for it in sections if it.image]
    if kind == "image" and any(pages) and None not in pages and page_count(file) > 1:
        return sections
    own = [file.stem in (it.id, it.title, Path(it.title).stem) for it in sections]
    lack = "no recording; give --audio a folder" if kind == "sound" else "no page image; give --images a folder"
    warn_of([it.id for it, has in zip(sections, own, strict=True) if not has], lack)
    without: dict[str, Any] = {kind: None, "lack": lack}
    return [it if has else replace(it, **without) for it, has in zip(sections, own, strict=True)]


def _likeliest(sections: Sequence[Section], options: ReviewOptions) -> list[Section]:
    if not sections:
        log.info("no lattice holds '%s'", options.find)
    if len(sections) > options.max_hits:
        log.info("the page has the %d likeliest of %d hits; see --max-hits", options.max_hits, len(sections))
    return sorted(sections, key=lambda it: -it.hit.probability if it.hit else 0)[: options.max_hits]


def _title(source: Source, options: ReviewOptions, sections: Sequence[Section]) -> str:
    titles = list(dict.fromkeys(it.title for it in sections))
    name = source.corpus or (titles[0] if len(titles) == 1 else "")
    if not name:
        files = [Path(it).absolute().name for it in source.inputs if isinstance(it, str | Path)]
        name = files[0] if len(files) == 1 else f"{len(titles):,} transcripts"
    name += "" if options.run is None else f" · {options.run}"
    return name if options.find is None else f"“{options.find}” in {name}"
