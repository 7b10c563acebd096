"""Write a confusion network as an SRILM word mesh."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from lattice_loaders.lattices.common.writer import Writer, check_bare_words, too_long

_MAX_SRILM_BYTES = 99  # of a word or a name

# The words of a position with their posteriors, likeliest first (None is no word), then a start and an end in seconds.
Position = tuple[Sequence[tuple[str | None, float]], float | None, float | None, Any]


def mesh_lines(name: str, positions: Sequence[Position]) -> Iterator[str]:
    yield f"name {name}\nnumaligns {len(positions)}\nposterior 1\n"
    for position, (choices, start, end, _) in enumerate(positions):
        pairs = " ".join(f"{word or '*DELETE*'} {posterior!r}" for word, posterior in choices)
        yield f"align {position} {pairs}\n"
        if start is not None and end is not None:
            likeliest = next(word for word, _ in choices if word)
            yield f"info {position} {likeliest} {start!r} {round(end - start, 9)!r} 0 0 : :\n"


WRITER = Writer(
    ".mesh",
    lambda it, key, symbols: mesh_lines(key, it.slots),
    check_bare_words,
    lambda lattice: too_long(lattice, _MAX_SRILM_BYTES, "SRILM"),
    is_confusion_network=True,
    readers_of_one="SRILM reads",
    has_bare_ids=True,
)
