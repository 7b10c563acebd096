"""Routes that give a lattice's own sound, page or picture. None takes a path."""

import base64
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse

from lattice_store.inputs.media_files import image_of, recording_of
from lattice_store.jobs.draw import draw
from lattice_store.media import pages
from lattice_store.media.audio import wave_of
from lattice_store.media.files import Media
from lattice_store.options.drawing import DrawOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.pictures.review import sounds
from lattice_store.server.browser import browser_address, opening_query
from lattice_store.store.documents import origin_of
from lattice_store.support import cache
from lattice_store.support.errors import InputError
from lattice_store.support.folders import move
from lattice_store.support.recording_cache import Owner
from lattice_store.web.common import Work, rows_of, scratch

router = APIRouter(tags=["Sound and pictures"])
Seconds = Annotated[float, Query(ge=0, le=10**7)]
_LONGEST_CLIP_SECONDS = 120


@router.get("/sound")
def sound(workspace: Work, corpus: str, lattice: str) -> FileResponse:
    """The whole recording; or, if browsers cannot play that exactly, a copy as MP3."""
    media = _media(workspace, corpus, lattice)
    owner = Owner(lattice, media.digest)
    [is_playable] = owner.answers("playable", [media.path.suffix], lambda _: [sounds.is_playable(media.path)])
    if is_playable and media.track is None:
        return FileResponse(media.path)
    if not (copy := cache.root() / owner.folder / f"track-{media.track}.mp3").exists():
        with NamedTemporaryFile(dir=copy.parent, delete=False) as file:
            file.write(sounds.compact_copy(media.sound().blocks())[1])
        move(Path(file.name), copy)
    return FileResponse(copy)


@router.get("/peaks")
def peaks(workspace: Work, corpus: str, lattice: str) -> dict[str, Any]:
    """The recording's waveform, a byte for each peak, in base64."""
    media = _media(workspace, corpus, lattice)
    [found] = Owner(lattice, media.digest).answers(
        "peaks", [media.track], lambda _: [sounds.peaks_of(media.sound().blocks())]
    )
    return {"peaks": base64.b64encode(found).decode(), "peaks_start": 0, "peaks_per_second": sounds.PEAKS_PER_SECOND}


@router.get("/clip")
def clip(workspace: Work, corpus: str, lattice: str, start: Seconds, end: Seconds) -> Response:
    """A stretch of at most two minutes, as WAV."""
    recording = _media(workspace, corpus, lattice).sound()
    samples = recording.samples(start, min(end, start + _LONGEST_CLIP_SECONDS))
    return Response(wave_of(samples, recording.rate), media_type="audio/wav")


@router.get("/image")
def image(workspace: Work, corpus: str, lattice: str) -> Response:
    """The page on which a line lies, as JPEG."""
    origin = origin_of(workspace.database, corpus, lattice)
    if (path := image_of(lattice, origin, None)) is None:
        raise InputError(f"no page image of {lattice} was found; put it back where it was")
    return Response(
        pages.jpeg_of(pages.read_page(path, origin.image_page, origin.image_turns)), media_type="image/jpeg"
    )


@router.get("/lattice")
def picture(
    workspace: Work, corpus: str, lattice: str, start: Seconds | None = None, end: Seconds | None = None
) -> Response:
    """The likeliest arcs of a stretch, as SVG."""
    with scratch() as folder:
        source, options = Source(corpus=corpus, lattice_ids=(lattice,)), DrawOptions(max_arcs=24, start=start, end=end)
        rows_of(draw(workspace, source, file := folder / "lattice.svg", ScoringOptions(), options))
        policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox"}
        return Response(file.read_bytes(), headers=policy, media_type="image/svg+xml")


@router.get("/browser")
def browser(workspace: Work, corpus: str, lattice: str, start: Seconds = 0, end: Seconds = 10**7) -> dict[str, str]:
    """The `address` of that stretch in the Neo4j Browser."""
    query = opening_query({"corpus": corpus, "lattice": lattice, "start": f"{start:.2f}", "end": f"{end:.2f}"})
    return {"address": browser_address(workspace.database.connection, query)}


def _media(workspace: Work, corpus: str, lattice: str) -> Media:
    origin = origin_of(workspace.database, corpus, lattice)
    if (path := recording_of(lattice, origin, None)) is None:
        raise InputError(f"no recording of {lattice} was found; `load --audio` says where it is")
    media = Media(lattice, path, path.name, track=origin.audio_track)
    media.sound().codec  # noqa: B018 (it raises for what is no recording)
    return media
