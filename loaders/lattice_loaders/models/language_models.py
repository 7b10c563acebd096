"""Read a language model in any format."""

from __future__ import annotations

from os import PathLike

from lattice_loaders.models import ngram_table
from lattice_loaders.models.arpa import reader as arpa
from lattice_loaders.models.listed_ngrams import model_of
from lattice_loaders.opening.input_file import InputFile
from lattice_store.model.language_model import LanguageModel


def read_language_model(
    path: str | PathLike[str], encoding: str | None = None, fallback: str | None = None
) -> LanguageModel:
    """Read an ARPA file or an n-gram table. Raises `InputError`."""
    with InputFile(path, encoding, fallback) as file:
        if not file.head:
            raise file.error(None, "is empty; check the step that wrote it")
        arpa.refuse_look_alikes(file)
        is_table = not arpa.matches(file) and ngram_table.matches(file)
        return model_of(file, ngram_table.read(file) if is_table else arpa.read(file))
