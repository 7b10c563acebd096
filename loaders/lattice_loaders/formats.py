"""Every format of lattices, a line each. Imports nothing, so that the command line can list them.

A reader is a module with `matches(file: InputFile) -> bool` and
`read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]`. A writer is a module with a `WRITER`.
"""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str  # a module of this package
    writer: str | None = None
    own_suffixes: tuple[str, ...] = ()  # in a folder, such a file fails aloud if it is damaged past recognition
    other_suffixes: tuple[str, ...] = ()  # like those, they are no part of a lattice's id
    kind: str = "lattices"


# Of a folder that holds several kinds, the first is read: a lattice is often kept beside what it was made from.
KINDS = ("lattices", "CTC matrices", "recordings")

_SOUNDS = ("wav", "flac", "mp3", "m4a", "ogg", "opus", "aac", "aif", "aiff", "wma", "amr", "sph")
_OTHER_MEDIA = ("mp4", "m4v", "m4b", "mov", "mkv", "mka", "webm", "avi", "flv", "wmv", "mpg", "3gp", "oga", "au", "caf")
_OPENFST = Format("lattices.openfst.reader")

# By the name that --from and --to take. Readers are tried in this order, the most distinctive first.
FORMATS = {
    "audio": Format("recordings.audio", None, _SOUNDS, _OTHER_MEDIA, "recordings"),
    "ctc": Format("recordings.ctc", None, ("npy", "npz"), ("safetensors", "csv", "tsv", "json"), "CTC matrices"),
    "kaldi": Format("lattices.kaldi.reader", "lattices.kaldi.writer", ("lat", "lats"), ("ark",)),
    "sausage": Format("lattices.sausage", None, ("sau",)),
    "slf": Format("lattices.slf.reader", "lattices.slf.writer", ("slf", "htk")),
    "sphinx": Format("lattices.sphinx", None, ("lat",)),
    "hocr": Format("lattices.hocr.reader", None, ("hocr",), ("html", "xml")),
    "graphml": Format("lattices.graphml.reader", "lattices.graphml.writer", ("graphml",), ("xml",)),
    "vosk": Format("lattices.vosk", None, (), ("json", "jsonl")),
    "plf": Format("lattices.plf", None, ("plf",)),
    "mesh": Format("lattices.mesh.reader", "lattices.mesh.writer", ("mesh",), ("cn",)),
    "candidates": Format("lattices.candidates", None, (), ("csv", "tsv")),
    "nbest": Format("lattices.nbest_table", None, (), ("csv", "tsv")),
    "srilm-nbest": Format("lattices.srilm_nbest", None, (), ("nbest", "score")),
    "openfst": Format(_OPENFST.reader, "lattices.openfst.writer", ("fst.txt",), ("fst", "fsa")),
    "openfst-acceptor": _OPENFST,
    "openfst-transducer": _OPENFST,
    "k2": _OPENFST,
    "clp": _OPENFST,
}
WRITTEN_FORMATS = {name: it.writer for name, it in FORMATS.items() if it.writer}
