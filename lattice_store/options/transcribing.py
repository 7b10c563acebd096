"""The options of `transcribe`."""

from dataclasses import dataclass

from lattice_store.options.declaring import Options, option
from lattice_store.options.shared import nbest_option, replace_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class TranscribeOptions(Options):
    TOPIC = "Search"

    nbest: int = nbest_option()
    confidence: bool = option(True, None, "Do not rate each word; faster.")
    corpus: str | None = option(None, "NAME", "Store the lattices here, with a run.", topic="Saving")
    run: str | None = option(None, "NAME", "The run to write. Default: named for its content.", topic="Saving")
    replace: bool = replace_option()

    def check(self) -> None:
        if self.corpus is None and (self.run is not None or self.replace):
            raise InputError("--run and --replace are for storing the lattices; give --corpus too")
