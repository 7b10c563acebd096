"""The pages of an image file or a PDF, each with the layout of a PAGE or ALTO file beside it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings import audio
from lattice_loaders.transcripts.pages.layouts import layouts_beside
from lattice_store.media.files import Media
from lattice_store.model.pages import page_id
from lattice_store.options.reading import Reading

_MARKS = re.compile(
    rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]|%PDF-|RIFF....WEBP|\x00{3}\x0cjP  |BM....\x00{4}", re.DOTALL
)


def matches(file: InputFile) -> bool:
    return bool(_MARKS.match(file.head))


def read(file: InputFile, reading: Reading) -> Iterator[Media]:
    from lattice_store.media.pages import page_count

    for media in audio.read(file, reading):
        count = page_count(media.path, media.name)
        source, layouts = layouts_beside(file.path, reading.layout)
        if layouts and len(layouts) != count:
            raise file.error(None, f"has {count} pages, and {source} has {len(layouts)}; mend that, or move it away")
        for number in range(count):
            layout = layouts[number] if layouts and layouts[number].lines else None
            yield media._replace(id=page_id(media.id, number), page=number, layout=layout)
