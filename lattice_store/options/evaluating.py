"""The options of `score`, `compare` and `entropy`."""

from dataclasses import dataclass
from pathlib import Path

from lattice_store.options.declaring import NAMES, Options, option
from lattice_store.options.shared import ignore_case_option, lattices_option, max_memory_option, plot_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class ScoreOptions(Options):
    TOPIC = "Output"

    lattice_ids: tuple[str, ...] = lattices_option()
    alignments: bool = option(False, None, "Show each lattice's words and errors.")
    confusions: int | None = option(None, "N", "Show the N commonest errors.", within=(1, 10**9))
    oracle: bool = option(True, None, "Do not pull the lattices; faster.")
    ignore_case: bool = ignore_case_option()
    max_memory_mb: int = max_memory_option()

    def check(self) -> None:
        if self.alignments and self.confusions:
            raise InputError("--alignments and --confusions each make a table of their own; give one of them")


@dataclass(frozen=True)
class CompareOptions(Options):
    lattice_ids: tuple[str, ...] = lattices_option()
    ignore_case: bool = ignore_case_option()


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
