"""N-gram count files, as SRILM's `ngram-count -write` makes them: the words of an n-gram, then its count."""

from __future__ import annotations

from collections import Counter
from os import PathLike

from lattice_loaders.lattices.common.labels import with_standard_mark
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_number
from lattice_loaders.transcripts.sentences import spelling
from lattice_store.model.language_model import BEGIN, END
from lattice_store.options.ngrams import MAX_ORDER
from lattice_store.options.text import TextReading

_MAX_COUNT = 2**53


def read_counts(path: str | PathLike[str], reading: TextReading) -> Counter[tuple[str, ...]]:
    """The counts of an n-gram that is listed twice add up."""
    counts: Counter[tuple[str, ...]] = Counter()
    with InputFile(path, reading.encoding) as file:
        for number, line in file.lines():
            if not (fields := split_fields(line)):
                continue
            *words, last = map(with_standard_mark, fields)
            count = to_number(last)
            if not 0 < len(words) <= MAX_ORDER or count is None or not 0 <= count < _MAX_COUNT or count % 1:
                problem = f"expected 1 to {MAX_ORDER} words and then a whole number, found {quoted(line)}"
                raise file.error(number, f"{problem}; correct the line, or leave out --counts if this is text")
            if BEGIN in words[1:] or END in words[:-1]:
                problem = f"the n-gram {quoted(' '.join(words))} runs past the edge of a sentence"
                raise file.error(number, f"{problem}; count each sentence between one {BEGIN} and one {END}")
            if count:
                counts[tuple(it if it in (BEGIN, END) else spelling(it, reading) or it for it in words)] += int(count)
    return counts
