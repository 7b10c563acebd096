"""Where a trained model goes. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class Target:
    name: str | None = None  # in the store
    output: Path | None = None
    replace: bool = False

    def __post_init__(self) -> None:
        if (self.name is None) == (self.output is None):
            both = ", not both" if self.output else ""
            raise InputError(f"give --name NAME to store the model, or -o FILE to write it{both}")

    @property
    def label(self) -> str:
        return self.name or str(self.output)

    def check(self, *inputs: object) -> None:
        """Find what would stop the saving before the training is done."""
        if self.name is not None:
            from lattice_store.running.saving import check_model_name

            check_model_name(self.name)
        elif self.output is not None and self.output.exists():
            if self.output.is_dir():
                raise InputError(f"{self.output}: is a folder; give a file name")
            if any(isinstance(it, str | Path) and Path(it).is_file() and self.output.samefile(it) for it in inputs):
                raise InputError(f"{self.output}: is also an input, and would be lost; give another file as -o")
