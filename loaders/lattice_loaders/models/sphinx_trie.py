"""CMU Sphinx's binary model (`.lm.bin`): a trie of n-grams with the last word first, packed into bits.

After the mark come the order, the counts, four unused bytes, tables of 65,536 numbers, the unigrams, a packed array for
each longer length, and the words. An entry holds a word, 16-bit indexes into the tables, and where its children begin.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lattice_loaders.models.listed_ngrams import ListedNGrams
from lattice_loaders.opening.input_file import InputFile
from lattice_store.model.language_model import NGramTable
from lattice_store.support.compiled import Bytes, Floats, Longs

_MARK = b"Trie Language Model"
_INDEX_BITS = 16
_UNIGRAM = np.dtype([("prob", "<f4"), ("backoff", "<f4"), ("first_child", "<u4")])
_LOG10_BASE = np.log10(1.0001)


def matches(file: InputFile) -> bool:
    return file.head.startswith(_MARK)


def read(file: InputFile) -> ListedNGrams:
    try:
        words, tables = _parse(b"".join(file.chunks()))
    except (ValueError, IndexError):
        raise file.error(None, "is a Sphinx binary model that is damaged or cut short; copy it again") from None
    return ListedNGrams(words, tables, [lambda row: 0] * len(tables))


def _parse(data: bytes) -> tuple[list[str], list[NGramTable]]:
    offset = len(_MARK)

    def take(dtype: Any, count: int) -> NDArray[Any]:
        nonlocal offset
        array = np.frombuffer(data, dtype, count, offset)
        offset += array.nbytes
        return array

    order = take("u1", 1).item()
    counts = take("<u4", order).tolist()
    quantized = take("<f4", 1 + ((2 * order - 3) << _INDEX_BITS))[1:] if order > 1 else np.empty(0)
    values = _log10(quantized).reshape(-1, 1 << _INDEX_BITS)
    unigrams = take(_UNIGRAM, counts[0] + 1)
    ngrams = np.arange(counts[0], dtype=np.int32)[:, None]
    tables = [NGramTable(ngrams, _log10(unigrams["prob"][:-1]), _log10(unigrams["backoff"][:-1]))]
    first_child, word_bits = unigrams["first_child"].astype(np.int64), counts[0].bit_length()
    for length in range(2, order + 1):
        is_longest = length == order
        widths = [word_bits, _INDEX_BITS] + ([] if is_longest else [_INDEX_BITS, counts[length].bit_length()])
        packed = take("u1", ((1 + counts[length - 1]) * sum(widths) + 7) // 8 + 8)
        if first_child[-1] > counts[length - 1]:  # there may be fewer
            raise ValueError
        word, *fields = _unpack(packed, int(first_child[-1]) + 1, widths)
        if word[:-1].max(initial=0) >= counts[0]:
            raise ValueError
        ngrams = np.column_stack([word[:-1].astype(np.int32), np.repeat(ngrams, np.diff(first_child), axis=0)])
        if is_longest:
            tables.append(NGramTable(ngrams, values[-1][fields[0][:-1]], np.zeros(len(ngrams))))
        else:
            backoff, prob, first_child = fields
            tables.append(NGramTable(ngrams, values[2 * length - 4][prob[:-1]], values[2 * length - 3][backoff[:-1]]))
    words = take("u1", take("<u4", 1).item()).tobytes().decode().split("\0")[:-1]
    if len(words) != counts[0]:
        raise ValueError
    return words, tables


def _unpack(packed: Bytes, count: int, widths: list[int]) -> list[Longs]:
    """The fields of each entry, lowest bits first."""
    from_each_byte = np.ndarray(len(packed) - 7, "<i8", packed.data, strides=(1,))
    bit, fields = np.arange(count) * sum(widths), []
    for width in widths:
        fields.append((from_each_byte[bit >> 3] >> (bit & 7)) & ((1 << width) - 1))
        bit += width
    return fields


def _log10(values: NDArray[Any]) -> Floats:
    """To four places, as Sphinx writes ARPA. The rest is the noise of its logarithms to base 1.0001."""
    with np.errstate(invalid="ignore"):
        rounded: Floats = np.round(values.astype(np.float64) * _LOG10_BASE, 4)
    return rounded
