"""Where a correction lies on a transcript, which may be a later one than it was made on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from lattice_store.model.path import Path, Token, box_around, text_of
from lattice_store.support.spelling import in_case, is_mark, plain_form

Box = tuple[float, ...]  # left, top, right and bottom

_LENGTH_SLACK_WORDS = 2  # another recognition may have so many more or fewer words in a correction's place
_REACH_WORDS = 200  # and may have shifted it by so many


@dataclass(frozen=True)
class Correction:
    text: str  # empty for a deletion
    was: str  # empty for an insertion
    position: int  # how many words came before it
    before: str | None = None  # the words on each side, in plain form; "" at an end
    after: str | None = None
    start: float | None = None  # in seconds, as is `end`
    end: float | None = None
    box: Box | None = None
    audio_digest: str | None = None  # of the recording that those times are in
    number: int | None = None  # within its lattice, once it is stored


class Placed(NamedTuple):
    low: int  # the words from `low` up to `high` give way to `tokens`
    high: int
    tokens: tuple[Token, ...]
    correction: Correction


def key_of(text: str) -> str:
    """Equal for texts that differ only in case, punctuation and spaces."""
    return "".join(plain_form(word) for word in text.split() if not is_mark(word))


def correction_at(tokens: Sequence[Token], low: int, high: int, text: str) -> Correction:
    """An insertion takes the whole pause."""
    own, edges = (
        tokens[low:high],
        [key_of(tokens[at].written) if 0 <= at < len(tokens) else "" for at in (low - 1, high)],
    )
    if own:
        start, end = own[0].start_seconds, own[-1].end_seconds
    else:
        start = tokens[low - 1].end_seconds if low else None
        end = tokens[high].start_seconds if high < len(tokens) else None
    return Correction(text, text_of(own), low, edges[0], edges[1], start, end, _box_around(own))


def joined(corrections: Iterable[Correction]) -> list[Correction]:
    """Neighbours as one. They are stored so, and are then known for what they are when they come a second time."""
    found: list[Correction] = []
    for it in sorted(corrections, key=lambda it: (it.position, bool(it.was))):
        if found and (last := found[-1]).position + len(words_in(last.was)) == it.position:
            text, was = (" ".join(filter(None, pair)) for pair in ((last.text, it.text), (last.was, it.was)))
            found[-1] = replace(last, text=text, was=was, after=it.after, end=it.end, box=None)
        else:
            found.append(it)
    return found


def place(corrections: Iterable[Correction], tokens: Sequence[Token], audio_digest: str | None = None) -> list[Placed]:
    """In order. One whose place cannot be found is left out. Times count only in the recording that they are from."""
    found = []
    for it in corrections:
        if span := span_of(it, tokens, trusts_anchor=it.audio_digest in (None, audio_digest)):
            found.append((*span, it.start or 0.0, it.position, it))
    placed: list[Placed] = []
    for low, high, *_, it in sorted(found, key=lambda it: it[:4]):
        low = max(low, placed[-1].high if placed else 0)
        high = max(low, high)
        is_own_time = it.audio_digest in (None, audio_digest) and it.start is not None
        anchor = it if is_own_time else correction_at(tokens, low, high, it.text)
        placed.append(Placed(low, high, tuple(_tokens_of(it, anchor, tokens, low, high)), it))
    return placed


def corrected(path: Path, placed: Sequence[Placed]) -> Path:
    """Its scores stay the recognizer's."""
    tokens = list(path.tokens)
    for it in reversed(placed):
        tokens[it.low : it.high] = it.tokens
    return replace(path, tokens=tuple(tokens), phrases=None) if placed else path


def span_of(correction: Correction, tokens: Sequence[Token], trusts_anchor: bool = True) -> tuple[int, int] | None:
    """By its time or box; else by its words and their neighbours, as near to its position as they are found."""
    near = _by_words(correction, tokens, range(correction.position, correction.position + 1), least_score=4)
    if near and (not trusts_anchor or correction.start is None or _is_about(correction, tokens, *near)):
        return near
    if trusts_anchor and (span := _by_time(correction, tokens) or _by_box(correction, tokens)):
        return _with_repeats(correction, tokens, *span)
    reach = range(max(correction.position - _REACH_WORDS, 0), correction.position + _REACH_WORDS)
    return _by_words(correction, tokens, reach, least_score=2 if trusts_anchor else 3)


def span_through(correction: Correction, base: Sequence[Token], placed: Sequence[Placed]) -> tuple[int, int] | None:
    """In the corrected form of `base`, for one that was made on words which `placed` has changed since.

    A page's second download repeats its first. Insertions at the edges count as inside if the correction has them.
    """
    growths = [len(it.tokens) - (it.high - it.low) for it in placed]
    slack = sum(map(abs, growths))
    lows = range(max(correction.position - slack, 0), correction.position + slack + 1)
    span = _by_words(replace(correction, text=correction.was), base, lows, least_score=4)
    if span is None or not _is_about(correction, base, *span):
        return None
    (low, high), key, before, inside = span, key_of(correction.text), 0, []
    for it, growth in zip(placed, growths, strict=True):
        own = key_of(it.correction.text)
        is_own_edge = low == high or (key.startswith(own) if it.low == low else key.endswith(own))
        if low <= it.low and it.high <= high and (is_own_edge or not it.low == it.high in span):
            inside.append(growth)
        elif it.high <= low:
            before += growth
        elif it.low < high:
            return None
    return (low + before, high + before + sum(inside)) if inside else None


def span_if_unchanged(correction: Correction, tokens: Sequence[Token]) -> tuple[int, int] | None:
    """Where its old words still stand, letter for letter. None if somebody has changed them meanwhile."""
    timed = _by_time(correction, tokens)
    near, count = timed[0] if timed else correction.position, len(correction.was.replace(" ", ""))
    reach = _LENGTH_SLACK_WORDS + 1 if timed else _REACH_WORDS
    for low in sorted(range(max(near - reach, 0), min(near + reach, len(tokens)) + 1), key=lambda it: abs(it - near)):
        for high in range(low, min(low + count, len(tokens), low + len(correction.was.split()) * 20) + 1):
            if text_of(tokens[low:high]) == correction.was:
                now = correction_at(tokens, low, high, "")
                sides = (now.before == correction.before) + (now.after == correction.after)
                if (timed and correction.was and _is_about(correction, tokens, low, high)) or sides + (
                    low == near
                ) >= 2:
                    return low, high
    return None


def _is_about(correction: Correction, tokens: Sequence[Token], low: int, high: int) -> bool:
    now = correction_at(tokens, low, high, "")
    return (now.start or -np.inf) <= (correction.end or np.inf) and (correction.start or 0) <= (now.end or np.inf)


def _by_words(correction: Correction, tokens: Sequence[Token], lows: range, least_score: int) -> tuple[int, int] | None:
    """The old or the new words score 2, and each neighbour 1. An absence of words is no evidence by itself."""
    keys, best, span = {key_of(correction.was), key_of(correction.text)}, (least_score, -np.inf), None
    most = max(len(correction.was.split()), len(correction.text.split())) + _LENGTH_SLACK_WORDS
    for low in (it for it in lows if it <= len(tokens)):
        for high in range(low, min(low + most, len(tokens)) + 1):
            now = correction_at(tokens, low, high, "")
            sides = (now.before == correction.before) + (now.after == correction.after)
            score = sides + 2 * (key_of(now.was) in keys and bool(now.was or sides))
            if (merit := (score, -abs(low - correction.position) - (now.was != correction.was) / 2)) > best:
                best, span = merit, (low, high)
    return span


def _by_time(correction: Correction, tokens: Sequence[Token]) -> tuple[int, int] | None:
    """The words whose middles lie in its span."""
    middles = np.array([(it.start_seconds, it.end_seconds) for it in tokens], np.float64).reshape(-1, 2).mean(axis=1)
    if correction.start is None or correction.end is None or np.isnan(middles).any():
        return None
    middles = np.maximum.accumulate(middles)
    return int(np.searchsorted(middles, correction.start)), int(np.searchsorted(middles, correction.end, "right"))


def _by_box(correction: Correction, tokens: Sequence[Token]) -> tuple[int, int] | None:
    """The words whose centres lie in its box, unless all have the box of their line."""
    boxes = [it.annotations.get("box") for it in tokens]
    if correction.box is None or None in boxes or len(set(boxes)) < 2:
        return None
    centres, corners = np.reshape(np.array(boxes), (-1, 2, 2)).mean(axis=1), np.reshape(correction.box, (2, 2))
    inside = np.flatnonzero(((corners[0] <= centres) & (centres <= corners[1])).all(axis=1))
    return (int(inside[0]), int(inside[-1]) + 1) if len(inside) else None


def _with_repeats(correction: Correction, tokens: Sequence[Token], low: int, high: int) -> tuple[int, int]:
    """A new recognition may have the corrected words itself, a little to one side. They must not stand twice."""
    keys = list(map(key_of, correction.text.split()))
    for count in range(len(keys), 0, -1):
        left, right = ([key_of(it.written) for it in part] for part in (tokens[:low][-count:], tokens[high:][:count]))
        if left == keys[:count] and left[-1] != correction.before:
            low -= count
        if right == keys[-count:] and right[0] != correction.after:
            high += count
    return low, high


def _tokens_of(
    correction: Correction, anchor: Correction, old: Sequence[Token], low: int, high: int
) -> Iterator[Token]:
    """They share the anchor's time by their lengths, and take speaker and box from the words that they replace."""
    words = words_in(correction.text)
    like = old[low:high] or old[max(low - 1, 0) : low + 1][:1]
    notes = {"speaker": like[0].annotations.get("speaker") if like else None, "corrected": True}
    notes["box"] = correction.box or _box_around(like)
    is_joined = low < len(old) and old[low].annotations.get("joined")
    case = "upper" if "".join(it.word for it in old[:50]).isupper() else None
    states = (like[0].from_state, like[-1].to_state) if like else (0, 0)
    start, end = (anchor.end if anchor.start is None else anchor.start), anchor.end
    letters = [0, *accumulate(map(len, words))]
    for written, bounds in zip(words, pairwise(letters), strict=True):
        times = [
            None if start is None else round(start + max((end or start) - start, 0) * it / letters[-1], 3)
            for it in bounds
        ]
        word = in_case(plain_form(next((it for it in written.split() if not is_mark(it)), written)), case)
        own = notes | {"written": written if written != word else None, "joined": (is_joined and not bounds[0]) or None}
        annotations = {name: it for name, it in own.items() if it is not None}
        yield Token(word, times[0], times[1], 0.0, 0.0, *states, confidence=1.0, annotations=annotations)


def words_in(text: str) -> list[str]:
    """Punctuation that stands alone belongs to the word before it, or at the start to the first."""
    words: list[str] = []
    for part in text.split():
        if words and (is_mark(part) or is_mark(words[-1])):
            words[-1] += f" {part}"
        else:
            words.append(part)
    return words


def _box_around(tokens: Sequence[Token]) -> Box | None:
    return box_around(it.annotations.get("box") for it in tokens)
