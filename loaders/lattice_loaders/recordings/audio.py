"""A recording, or the sound of a video."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.opening.input_file import InputFile
from lattice_store.media.files import Media
from lattice_store.options.reading import Reading

_MARKS = re.compile(
    rb"(RIFF|RIFX|RF64)....(WAVE|AVI )|riff\x2e\x91|fLaC[\x00\x80]|OggS\x00|ID3[\x02-\x04]|FORM....AIF[FC]|caff\x00"
    rb"|....(ftyp(?!hei[cx]|mif1|avif)|moov\x00|mdat\x00)|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|FLV\x01|\.snd\x00|#!AMR"
    rb"|(?=G[\x00-\x5f][\x00-\x1f])(G.{187}){4}|(?=....G[\x00-\x5f][\x00-\x1f])(....G.{187}){4}"  # MPEG-TS
    rb"|NIST_1A\n|\x00\x00\x01\xba|\xff[\xe2\xe3\xf0-\xf5\xf9-\xfd]",  # last, a frame of MP3 or AAC
    re.DOTALL,
)


def matches(file: InputFile) -> bool:
    return bool(_MARKS.match(file.head))


def read(file: InputFile, reading: Reading) -> Iterator[Media]:
    """What is no plain file is copied to one, which lasts until the next item is asked for."""
    if file.is_on_disk:
        yield Media(file.stem, file.path, file.name)
        return
    with tempfile.TemporaryDirectory(prefix="lattice-store-") as folder:
        with (copy := Path(folder, "copy")).open("wb") as out:
            out.writelines(file.chunks())
        yield Media(file.stem, copy, file.name, is_copy=True)
