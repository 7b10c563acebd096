"""Where a trained model goes."""

from dataclasses import dataclass
from pathlib import Path

from lattice_store.options.declaring import FILE, Options, option
from lattice_store.options.shared import replace_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class Target(Options):
    TOPIC = "Saving"

    name: str | None = option(None, "NAME", "Store the model under this name.")
    output: Path | None = option(None, "FILE", "Write it to a file; .gz packs it.", flags=("-o", "--output"), kind=FILE)
    replace: bool = replace_option()

    def check(self) -> None:
        if (self.name is None) == (self.output is None):
            both = ", not both" if self.output else ""
            raise InputError(f"give --name NAME to store the model, or -o FILE to write it{both}")

    @property
    def label(self) -> str:
        return self.name or str(self.output)
