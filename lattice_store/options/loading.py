"""The options of `load`, `load-lm` and `load-references`."""

from dataclasses import dataclass

from lattice_store.options.declaring import Options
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
