"""Every format of lattices, a line each. Imports nothing, so that the command line can list them.

A reader is a module with `matches(file: InputFile) -> bool` and
`read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]`. That of recordings, scans or
matrices gives data for a recognizer in the place of lattices. A reader of transcripts has
`transcripts(file: InputFile, as_reference: bool) -> Iterable[Transcript]` in the place of `read`.
A writer is a module with a `WRITER`.
"""

from pathlib import Path
from typing import NamedTuple


class Format(NamedTuple):
    reader: str  # a module of this package
    writer: str | None = None
    own_suffixes: tuple[str, ...] = ()  # in a folder, such a file fails aloud if it is damaged past recognition
    other_suffixes: tuple[str, ...] = ()  # like those, they are no part of a lattice's id
    kind: str = "lattices"
    holds_pages: bool = False  # each lattice is a line


# Of a folder that holds several kinds, the first is read: a lattice is often kept beside what it was made from.
KINDS = ("lattices", "CTC matrices", "transcripts", "recordings", "timed texts", "scans")
# No folder gives "texts", which are too often references.
TRANSCRIPT_KINDS = ("transcripts", "timed texts", "texts")

_SOUNDS = ("wav", "flac", "mp3", "m4a", "ogg", "opus", "aac", "aif", "aiff", "wma", "amr", "sph")
_VIDEOS = ("mp4", "m4v", "mov", "mkv", "webm", "avi", "flv", "wmv", "mpg", "3gp", "ts", "mts", "m2ts")
_OTHER_MEDIA = (*_VIDEOS, "m4b", "mka", "oga", "au", "caf")
_OPENFST = Format("lattices.openfst.reader")
_SUBTITLES = Format("transcripts.subtitles", None, ("srt", "vtt"), ("webvtt",), "timed texts")


def _json(module: str, kind: str = "transcripts") -> Format:
    return Format(f"transcripts.engines.{module}", None, (), ("json", "jsonl"), kind)


# By the name that --from and --to take. Readers are tried in this order, the most distinctive first.
FORMATS = {
    "audio": Format("recordings.audio", None, _SOUNDS, _OTHER_MEDIA, "recordings"),
    "scan": Format(
        "recordings.scans", None, ("png", "jpg", "jpeg", "tif", "tiff", "jp2", "webp", "bmp", "pdf"), (), "scans"
    ),
    "ctc": Format("recordings.ctc", None, ("npy", "npz"), ("safetensors", "csv", "tsv", "json", "ark"), "CTC matrices"),
    "kaldi": Format("lattices.kaldi.reader", "lattices.kaldi.writer", ("lat", "lats"), ("ark",)),
    "sausage": Format("lattices.sausage", None, ("sau",)),
    "slf": Format("lattices.slf.reader", "lattices.slf.writer", ("slf", "htk")),
    "sphinx": Format("lattices.sphinx", None, ("lat",)),
    "alto": Format("transcripts.pages.alto", None, (), ("xml", "alto", "alto.xml"), "transcripts", True),
    "page": Format("transcripts.pages.page", None, (), ("xml", "page.xml"), "transcripts", True),
    "hocr": Format("lattices.hocr.reader", None, ("hocr",), ("html", "xml"), holds_pages=True),
    "graphml": Format("lattices.graphml.reader", "lattices.graphml.writer", ("graphml",), ("xml",)),
    "nemo": _json("nemo", "timed texts"),
    "lhotse": _json("lhotse", "timed texts"),
    "azure": _json("azure"),
    "revai": _json("revai"),
    "deepgram": _json("deepgram"),
    "aws": _json("aws"),
    "watson": _json("watson"),
    "speechmatics": _json("speechmatics"),
    "google": _json("google"),
    "assemblyai": _json("assemblyai"),
    "whisper-cpp": _json("whisper_cpp"),
    "whisper": _json("whisper"),
    "pocketsphinx": _json("pocketsphinx"),
    "vosk": Format("lattices.vosk", None, (), ("json", "jsonl")),
    "subtitles": _SUBTITLES,
    "srt": _SUBTITLES,
    "vtt": _SUBTITLES,
    "textgrid": Format("transcripts.textgrid", None, ("textgrid",), (), "timed texts"),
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
    "stm": Format("transcripts.stm", None, (), ("stm",), "texts"),
    "ctm": Format("transcripts.ctm", None, ("ctm",), (), "timed texts"),
    "trn": Format("transcripts.trn", None, (), ("trn",), "texts"),
    "text": Format("transcripts.plain_text", kind="texts"),
    "prose": Format("transcripts.prose", kind="texts"),
}
TRANSCRIPT_FORMATS = tuple(name for name, it in FORMATS.items() if it.kind in TRANSCRIPT_KINDS)
WRITTEN_FORMATS = {name: it.writer for name, it in FORMATS.items() if it.writer}
WRITTEN_TRANSCRIPTS = ("text", "srt", "vtt", "docx", "page", "alto")  # by `transcripts.writers`


def is_named_as_audio(path: Path) -> bool:
    return path.suffix[1:].lower() in _SOUNDS + _OTHER_MEDIA
