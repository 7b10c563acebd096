"""A recording, or the sound of a video."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

_MARKS = re.compile(
    rb"(RIFF|RIFX|RF64)....(WAVE|AVI )|riff\x2e\x91|fLaC[\x00\x80]|OggS\x00|ID3[\x02-\x04]|FORM....AIF[FC]|caff\x00"
    rb"|....(ftyp(?!hei[cx]|mif1|avif)|moov\x00|mdat\x00)|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|FLV\x01|\.snd\x00|#!AMR"
    rb"|NIST_1A\n|\x00\x00\x01\xba|\xff[\xe2\xe3\xf0-\xf5\xf9-\xfd]",  # last, a frame of MP3 or AAC
    re.DOTALL,
)


def matches(file: InputFile) -> bool:
    return bool(_MARKS.match(file.head))


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    from lattice_loaders.recordings.lattices import lattices_of_recording

    return lattices_of_recording(file, reading)
