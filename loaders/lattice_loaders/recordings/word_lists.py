"""A lexicon as a file: a word a line, a pronouncing dictionary, a symbol table, or running text."""

from __future__ import annotations

from lattice_loaders.lattices.common.labels import without_pronunciation
from lattice_loaders.opening.input_file import InputFile, words_of
from lattice_store.support.spelling import bare_form, is_mark


def read_word_list(file: InputFile) -> list[str]:
    """Where nearly all that follows the first word of a line is phones, letters or numbers, that is left out."""
    rows = [row for _, text in file.lines() if not text.startswith((";;;", "# ")) and (row := words_of(text))]
    rest = [field for row in rows for field in row[1:]]
    is_table = sum(len(it) <= 2 or not it.isalpha() or (len(it) == 3 and it.isupper()) for it in rest) > 0.9 * len(rest)
    listed = (without_pronunciation(word) for row in rows for word in (row[:1] if is_table else row))
    if words := [word for word in dict.fromkeys(map(bare_form, listed)) if not is_mark(word)]:
        return words
    raise file.error(None, "holds no words; give --lexicon a word a line, or a language model")
