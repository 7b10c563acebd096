"""Where lattices come from, and how their files are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from lattice_store.options.declaring import FILE, Options, listed, option
from lattice_store.options.shared import encoding_option, lattices_option, silence_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class Reading(Options):
    TOPIC = "Reading"

    format: str | None = option(None, "FORMAT", "Default: found from the content.", flags=("--from",))
    words: Path | None = option(None, "SYMBOLS", "Symbol table for numeric labels.", kind=FILE)
    frame_shift_seconds: float | None = option(
        None, "SECONDS", "Default 0.01; 0.03 for Kaldi chain models.", keyword="frame_shift"
    )
    encoding: str | None = encoding_option()
    log_scores: bool = option(False, None, "A table's scores are natural logs.")
    case: Literal["lower", "upper"] | None = option(None, "CASE", "Fold the words to lower or upper.")
    silence: tuple[str, ...] = silence_option()
    join_pieces: bool = option(False, None, "Join subword pieces, such as ket@@ tle, into words.")


@dataclass(frozen=True)
class Source(Options):
    """Lattices from files, or from a corpus."""

    TOPIC = "Source"

    inputs: tuple[Any, ...] = ()  # paths of files or folders; from Python also DataFrames and networkx graphs
    reading: Reading = field(default_factory=Reading)
    corpus: str | None = option(None, "NAME", "A stored corpus, in the place of files.")
    lattice_ids: tuple[str, ...] = lattices_option()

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
