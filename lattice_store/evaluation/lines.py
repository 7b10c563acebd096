"""Two texts of one page need not agree on its lines. One is cut where the other's lines end."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise

from lattice_store.evaluation.word_errors import steps
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText
from lattice_store.support.spelling import HYPHENS, bare_words, folded_form, is_mark


def cuts_of(words: Sequence[str], lines: Sequence[Sequence[str]]) -> list[slice]:
    """The words that fall to each line, so that together the lines make the fewest errors."""
    hyp = [(number, word) for number, line in enumerate(lines) for word in line if not is_mark(word)]
    counts, line = [0] * len(lines), 0
    for step in steps(list(map(folded_form, words)), [folded_form(word) for _, word in hyp]):
        line = line if step.hypothesis is None else hyp[step.hypothesis][0]
        counts[line] += step.reference is not None
    return [slice(end - count, end) for count, end in zip(counts, accumulate(counts), strict=True)]


def shares_of_lines(text: ReferenceText, lines: Sequence[Sequence[str]]) -> list[ReferenceText]:
    """Each keeps the page's id. A word that the reference has whole is divided as the lines divide it."""
    words: list[str] = []
    for word in (it for segment in text.segments for it in segment.text.split()):
        words += [word] if len(inner := bare_words(word)) < 2 else inner
    for one, other in pairwise(lines):
        if one and other and one[-1].endswith(HYPHENS):
            whole, keys = folded_form(one[-1][:-1] + other[0]), list(map(folded_form, words))
            place = sum(map(len, lines[: lines.index(one) + 1]))
            if folded_form(one[-1]) not in keys and (places := [at for at, it in enumerate(keys) if it == whole]):
                at = min(places, key=lambda at: abs(at - place))
                words[at : at + 1] = words[at][: len(one[-1]) - 1] + one[-1][-1], words[at][len(one[-1]) - 1 :]
    pieces = [[piece for word in line for piece in bare_words(word)] for line in lines]
    segments = ((ReferenceSegment(" ".join(words[it])),) for it in cuts_of(words, pieces))
    return [text._replace(segments=it, style="written") for it in segments]
