"""Where lattices come from, and how their files are read."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from lattice_store.options.declaring import FILE, MODEL, NAMES, Kind, Options, listed, option
from lattice_store.options.shared import encoding_option, lattices_option, silence_option
from lattice_store.support import defaults
from lattice_store.support.errors import InputError

RECORDINGS = "Recordings, scans and CTC matrices"


@dataclass(frozen=True)
class Reading(Options):
    TOPIC = "Reading"

    format: str | None = option(None, "FORMAT", "Default: found from the content.", flags=("--from",))
    words: Path | None = option(None, "SYMBOLS", "Symbol table for numeric labels.", kind=FILE)
    frame_shift_seconds: float | None = option(
        None,
        "SECONDS",
        "0.03 for Kaldi chain models. Default: 0.01, or 0.02 for CTC, where the speech fits that.",
        keyword="frame_shift",
    )
    encoding: str | None = encoding_option()
    log_scores: bool = option(False, None, "A table's scores are natural logs.")
    case: Literal["lower", "upper"] | None = option(None, "CASE", "Fold the words to lower or upper.")
    silence: tuple[str, ...] = silence_option()
    join_pieces: bool = option(False, None, "Join subword pieces even where they are not evident, or --lm lists them.")
    keep_labels: bool = option(False, None, "Keep subword pieces, and sil and sp, as words.")
    others: tuple[Any, ...] = option(
        (),
        "PATH",
        "Merge in another system's output for the same ids: a file or a folder. May be repeated.",
        keyword="with_",
        flags=("--with",),
        kind=Kind(list[Path], "Inputs", listed),
    )
    quality: Literal["fast", "best"] | None = option(
        None,
        "LEVEL",
        "fast (the default for recordings), or best, which merges in Whisper and takes several times as long.",
        topic=RECORDINGS,
    )
    language: str | None = option(None, "CODE", "Such as en or de. Default: found.", topic=RECORDINGS)
    track: int | None = option(
        None, "N", "The audio track, from 1. Default: the main one, if it has sound.", topic=RECORDINGS, within=(1, 999)
    )
    recognizer: str | None = option(
        None,
        "MODEL",
        "A Hugging Face transducer, CTC model, Whisper or TrOCR, or its folder. "
        f"Default: {defaults.RECOGNIZER}, or for scans {defaults.LINE_RECOGNIZER}.",
        topic=RECORDINGS,
        kind=MODEL,
    )
    layout: Path | None = option(
        None,
        "PATH",
        "PAGE or ALTO with the lines of scans or of matrices: a file or a folder. Default: those beside them.",
        topic=RECORDINGS,
        kind=FILE,
    )
    tokens: Any = option(
        None,
        "FILE",
        "Names a matrix's columns. Default: the vocab.json or tokens.txt beside it.",
        topic=RECORDINGS,
        kind=Kind(
            Path,
            "File | Sequence[str] | Mapping[str, int]",
            lambda given: Path(given) if isinstance(given, str | os.PathLike) else given,
        ),
    )
    lexicon: str | None = option(
        None,
        "FILE",
        "Words that guide the search: a list, a model, or none. Default: those of --lm.",
        topic=RECORDINGS,
        kind=MODEL,
    )
    lattice_beam: float | None = option(
        None,
        "X",
        f"Keep the arcs on a path within X of the best. Default: 8, or {defaults.LATTICE_BEAM:g} for CTC.",
        topic=RECORDINGS,
    )
    blank: str | None = option(
        None,
        "TOKEN",
        "The blank: a token, a column number, first or last. Default: found.",
        topic=RECORDINGS,
        kind=Kind(str, "str | int"),
    )
    separator: str | None = option(
        None, "TOKEN", "What ends a word: a token, none, or each (token is a word). Default: found.", topic=RECORDINGS
    )
    values: Literal["logits", "probabilities", "log-probabilities"] | None = option(
        None, "KIND", "logits, probabilities or log-probabilities. Default: found.", topic=RECORDINGS
    )

    def check(self) -> None:
        if self.join_pieces and self.keep_labels:
            raise InputError("--join-pieces and --keep-labels contradict each other; give one")
        if self.lattice_beam is not None and not self.lattice_beam >= 0:
            raise InputError(f"--lattice-beam is {self.lattice_beam}; give a number of at least 0, or inf")
        if self.language is not None and not re.fullmatch("[a-z]{2,3}", self.language):
            raise InputError(f"--language is {self.language!r}; give an ISO 639 code, such as en or de")


@dataclass(frozen=True)
class Source(Options):
    """Lattices from files, or from a corpus."""

    TOPIC = "Source"

    inputs: tuple[Any, ...] = ()  # paths of files or folders; from Python also DataFrames and networkx graphs
    reading: Reading = field(default_factory=Reading)
    corpus: str | None = option(None, "NAME", "A stored corpus, in the place of files.")
    lattice_ids: tuple[str, ...] = lattices_option()
    where: tuple[str, ...] = option(
        (), "KEY=VALUE", "Only documents with this property; also !=, <, <=, > and >=. May be repeated.", kind=NAMES
    )
    prefers: str | None = None  # the format to take from a folder that holds several kinds, unless --from names one

    @property
    def folder_format(self) -> str | None:
        return self.reading.format or self.prefers

    def check(self) -> None:
        if bool(self.inputs) == (self.corpus is not None):
            raise InputError("give lattice files or --corpus" + (", not both" if self.inputs else ""))
        if self.corpus is not None and self.reading != Reading(encoding=self.reading.encoding):  # that of --lm
            raise InputError("options for reading files do not apply to a stored corpus; give them to `load`")

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], **values: Any) -> Self:
        """The keyword `inputs` is the command's FILE arguments."""
        inputs = given.get("inputs")
        return super().from_keywords(given, inputs=() if inputs is None else listed(inputs), **values)

    @classmethod
    def if_given(cls, given: Mapping[str, Any]) -> Self | None:
        return None if given.get("inputs") is None and given.get("corpus") is None else cls.from_keywords(given)
