"""How words are written: engines give capitals, punctuation and spaces apart from the words, each in its own way."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from lattice_loaders.transcripts.model import Choice, Item, Word, words_in
from lattice_store.support.spelling import UNSPACED, is_mark


def spelled_as(text: str, words: Sequence[Word]) -> list[Word]:
    """Timed words with the capitals and punctuation of the running text, and with any words that only the text has.

    Where the text has other words, as "$20" for "twenty dollars", the timed ones stay and note it.
    """
    shown = words_in(text)
    if not words or [it.written for it in words] == [it.written for it in shown]:
        return list(words or shown)
    if UNSPACED.search(text) and "".join(it.written for it in words) == "".join(it.written for it in shown):
        starts = set(accumulate(len(it.written) for it in shown))  # each letter may be timed alone
        places = zip(words, accumulate((len(it.written) for it in words), initial=0), strict=False)
        return from_pieces(it._replace(written=" " * (at in starts) + it.written) for it, at in places)
    from rapidfuzz.distance import Levenshtein

    spelled: list[Word] = []
    edits = Levenshtein.opcodes([it.plain for it in words], [it.plain for it in shown], score_hint=1)
    done = shown_done = 0
    for block in edits.as_matching_blocks():  # the last is empty, and stands at the ends
        timed, other = list(words[done : block.a]), shown[shown_done : block.b]
        if timed and other:
            formatted = " ".join(it.written for it in other), " ".join(it.plain for it in timed)
            timed[0] = timed[0]._replace(formatted=formatted)
            timed = unspaced(timed)
        done, shown_done = block.a + block.size, block.b + block.size
        pairs = zip(words[block.a : done], shown[block.b : shown_done], strict=True)
        spelled += [*(timed or other), *(word._replace(written=it.written) for word, it in pairs)]
    return spelled


def from_pieces(pieces: Iterable[Word]) -> list[Word]:
    """Whisper's way: a piece that starts with no space goes on with the word before, in scripts that have spaces.

    A word's confidence is the mean of its pieces'.
    """
    groups: list[list[Word]] = []
    for piece in (it for it in pieces if it.written):
        is_start = piece.written[0].isspace() or not groups or _is_unspaced(groups[-1][-1].written, piece.written)
        if is_start and not (groups and is_mark(piece.written)):
            groups.append([])
        groups[-1].append(piece)
    words: list[Word] = []
    for group in groups:
        written, confidences = "".join(it.written for it in group), [it.confidence for it in group]
        known = [it for it in confidences if it is not None]
        ends = [it.end_seconds for it in group if it.end_seconds is not None]
        word = group[0]._replace(written=written.strip(), joined=bool(words) and not written[0].isspace())
        words.append(
            word._replace(end_seconds=ends[-1] if ends else None, confidence=sum(known) / len(known) if known else None)
        )
    return [word for word in words if word.written]


def continues_a_word(before: str, text: str) -> bool:
    """For Whisper's pieces, in a file in which words begin with a space."""
    return bool(before and text) and not text[0].isspace() and not _is_unspaced(before, text)


def unspaced(words: Sequence[Word]) -> list[Word]:
    """Mark the words that follow without a space because their script has none."""
    pairs = pairwise(words)
    return [
        *words[:1],
        *(it._replace(joined=True) if _is_unspaced(last.written, it.written) else it for last, it in pairs),
    ]


def with_marks(items: Iterable[Item], space: str = "") -> list[Item]:
    """Punctuation that stands alone joins the word before it; or the next, if it opens something or comes first."""
    joined: list[Item] = []
    waiting = ""
    for item in items:
        if not isinstance(item, Word) or not is_mark(item.written):
            joined.append(extended(item, waiting, "") if waiting else item)
            waiting = ""
        elif waiting or not joined or _opens(item.written):
            waiting += item.written + space
        else:
            joined[-1] = extended(joined[-1], "", space + item.written)
    if waiting and joined:
        joined[-1] = extended(joined[-1], "", space + waiting.rstrip())
    return joined


def _opens(mark: str) -> bool:
    return mark in "¿¡" or unicodedata.category(mark[0]) in ("Ps", "Pi")


def extended(item: Item, before: str, after: str) -> Item:
    if isinstance(item, Word):
        return item._replace(written=before + item.written + after)
    alternatives = []
    for alternative in item.alternatives:
        items, at = list(alternative.items), 0 if before else -1
        if items:
            items[at] = extended(items[at], before, after)
        alternatives.append(alternative._replace(items=items))
    return Choice(alternatives)


def _is_unspaced(before: str, after: str) -> bool:
    return not (before + after).isascii() and bool(UNSPACED.match(before[-1:]) or UNSPACED.match(after))
