"""Read a language model in any format."""

from __future__ import annotations

from os import PathLike

from lattice_loaders.models import ngram_table, sphinx_trie
from lattice_loaders.models.arpa import reader as arpa
from lattice_loaders.models.listed_ngrams import model_of
from lattice_loaders.opening.input_file import InputFile
from lattice_store.model.language_model import LanguageModel


def holds_a_model(file: InputFile) -> bool:
    return sphinx_trie.matches(file) or arpa.matches(file) or ngram_table.matches(file)


def read_language_model(
    path: str | PathLike[str], encoding: str | None = None, fallback: str | None = None
) -> LanguageModel:
    """Read an ARPA file, an n-gram table or a Sphinx binary model. Raises `InputError`."""
    with InputFile(path, encoding, fallback) as file:
        if not file.head:
            raise file.error(None, "is empty; check the step that wrote it")
        if sphinx_trie.matches(file):
            return model_of(file, sphinx_trie.read(file))
        arpa.refuse_look_alikes(file)
        is_table = not arpa.matches(file) and ngram_table.matches(file)
        return model_of(file, ngram_table.read(file) if is_table else arpa.read(file))
