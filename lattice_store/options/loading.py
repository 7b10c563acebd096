"""The options of the `load` commands, and of `correct`."""

from dataclasses import dataclass

from lattice_store.options.declaring import Options, option
from lattice_store.options.shared import encoding_option, replace_option, silence_option


@dataclass(frozen=True)
class LoadOptions(Options):
    replace: bool = replace_option()


@dataclass(frozen=True)
class LoadLmOptions(Options):
    replace: bool = replace_option()
    encoding: str | None = encoding_option()


@dataclass(frozen=True)
class LoadReferencesOptions(Options):
    silence: tuple[str, ...] = silence_option()
    encoding: str | None = encoding_option()


@dataclass(frozen=True)
class CorrectOptions(Options):
    lattice: str | None = option(
        None, "ID", "The document or lattice, if the file is not named for it.", topic="Source"
    )
    encoding: str | None = encoding_option()


@dataclass(frozen=True)
class EncodingOptions(Options):
    encoding: str | None = encoding_option()
