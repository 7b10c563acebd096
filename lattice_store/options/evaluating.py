"""The options of `score`, `compare` and `entropy`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from lattice_store.options.declaring import NAMES, Kind, Options, option
from lattice_store.options.shared import plot_option
from lattice_store.support.errors import InputError

_REFERENCES = Kind(Path, "File | Mapping[str, str]", lambda it: it if isinstance(it, Mapping) else Path(it))


@dataclass(frozen=True)
class Comparing(Options):
    """Where the references are, and what counts as an error."""

    TOPIC = "Comparing"

    references: Path | Mapping[str, str] | None = option(
        None, "FILE", "What was really said: text, trn, STM or any transcript. Default: the corpus's.", kind=_REFERENCES
    )
    ignore_case: bool = option(False, None, "With --normalize none: words that differ in letter case only are equal.")
    normalize: Literal["none", "basic", "english"] | None = option(
        None, "STYLE", "none compares words as written; basic and english are Whisper's. Default: plain words."
    )
    unit: Literal["word", "char"] = option("word", "UNIT", "word, or char for the character error rate.")
    sclite: bool = option(False, None, "Align and count as sclite does. It ignores case.")
    optional_words: bool = option(False, None, "A word in brackets, as (uh), may be left out: sclite's -D.")
    fragments: bool = option(False, None, "A fragment, as th-, matches a word that it begins or ends: sclite's -F.")


@dataclass(frozen=True)
class ScoreOptions(Options):
    TOPIC = "Output"

    comparing: Comparing = field(default_factory=Comparing)
    alignments: bool = option(False, None, "Show each lattice's words and errors.")
    confusions: int | None = option(None, "N", "Show the N commonest errors.", within=(1, 10**9))
    speakers: bool = option(False, None, "Show each speaker's totals.", keyword="by_speaker")
    oracle: bool = option(True, None, "Do not search the lattices for the fewest errors; faster.")
    plot: Path | None = plot_option()

    def check(self) -> None:
        tables = {"--alignments": self.alignments, "--confusions": self.confusions, "--by-speaker": self.speakers}
        if len(given := [flag for flag, value in tables.items() if value]) > 1:
            raise InputError(f"{' and '.join(given)} each make a table of their own; give one of them")


@dataclass(frozen=True)
class EntropyOptions(Options):
    TOPIC = "Runs"

    word_boundary: str | None = option(
        None, "MARK", "Such as `<w>`, `+`, `@@` or none. Default: found from the text.", topic="Reading"
    )
    corpus: str | None = option(None, "NAME", "The corpus of the runs.")
    runs: tuple[str, ...] = option(
        (), "NAME", "Add the error rate of this run to its model. May be repeated.", keyword="run", kind=NAMES
    )
    plot: Path | None = plot_option()

    def check(self) -> None:
        if bool(self.runs) != (self.corpus is not None):
            raise InputError("--corpus and --run go together; give both, or neither")
