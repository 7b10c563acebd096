"""From an edited text to the corrections that make a transcript read so."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from lattice_store.corrections.placing import Correction, Placed, correction_at, key_of
from lattice_store.model.cues import TimedWord, timed_words
from lattice_store.model.document import Document
from lattice_store.model.path import Token, text_of
from lattice_store.support.errors import InputError
from lattice_store.support.spelling import UNSPACED, is_mark, plain_form

_PIECE = re.compile(rf"\s*(?:{UNSPACED.pattern}|(?:(?!{UNSPACED.pattern})\S)+)")
_OUTER_MARKS = re.compile(r"(\W*)(.*?)(\W*)", re.DOTALL)
_MISSING_WORDS, _MISSING_SHARE = 12, 0.3  # a text that lacks more than both is only a part
_PLAIN_SHARE = 0.8  # a text that drops the capitals and marks of more of its words has none to give
_SECONDS_A_LETTER = 0.07  # of an inserted word

Span = tuple[float | None, float | None]


class Piece(NamedTuple):
    """A word with the white space before it; in a script without spaces, one character."""

    text: str
    span: Span = None, None  # of its cue, or its own


class Edit(NamedTuple):
    low: int  # the tokens from `low` up to `high` give way to `text`
    high: int
    text: str
    span: Span = None, None


def pieces_of(text: str, span: Span = (None, None)) -> list[Piece]:
    return [Piece(it, span) for it in _PIECE.findall(text)]


def edits_to(document: Document, pieces: Sequence[Piece]) -> list[list[Edit]]:
    """For each of its paths. A timed text may be of one stretch only."""
    words = [(at, word) for at, cue in document.cues for word in cue.words]
    times = [it for piece in pieces for it in piece.span if it is not None]
    if times and document.is_timed:
        inside = [it for it in words if min(times) <= (it[1].start_seconds + it[1].end_seconds) / 2 <= max(times)]
        words = inside if len(words) - len(inside) > _MISSING_WORDS else words
    old = [(at, it.text) for at, word in words for it in pieces_of(word.text)]
    if old and not pieces:
        raise InputError(f"has no words for {document.id}; to delete its text, use `delete document`")
    if len(old) - len(pieces) > max(_MISSING_WORDS, _MISSING_SHARE * len(old)):
        raise InputError(
            f"has {len(pieces):,} words where {document.id} has {len(old):,}, so it is only a part, or of another "
            "document; give the whole transcript, or subtitles, whose times say which part they are"
        )
    pieces = _in_style_of([text for _, text in old], pieces)
    shares = _shared_out(old, pieces, len(document.paths))
    return [
        list(_edits(path.tokens, sorted((it for own, it in words if own == at), key=lambda it: it.tokens.start), share))
        for at, (path, share) in enumerate(zip(document.paths, shares, strict=True))
    ]


def with_edits(base: Sequence[Token], placed: Sequence[Placed], edits: Sequence[Edit]) -> list[Correction]:
    """The corrections of `base` after these edits of its corrected form. One that an edit touches is made anew."""
    shifts = [0, *accumulate(len(it.tokens) - (it.high - it.low) for it in placed)]
    current = list(base)
    for it in reversed(placed):
        current[it.low : it.high] = it.tokens
    spans: list[tuple[int, int, Placed | Edit]] = [(it.low, it.high, it) for it in edits]
    spans += [(it.low + shift, it.low + shift + len(it.tokens), it) for it, shift in zip(placed, shifts, strict=False)]
    corrections, shift = [], 0
    for low, high, members in _touching(sorted(spans, key=lambda it: it[:2])):
        first, olds = low - shift, [it for it in members if isinstance(it, Placed)]
        shift += sum(len(it.tokens) - (it.high - it.low) for it in olds)
        if len(olds) == len(members):
            corrections += [it.correction for it in olds]
            continue
        pieces, done = [], low
        for edit in (it for it in members if isinstance(it, Edit)):
            pieces += [*pieces_of(f" {text_of(current[done : edit.low])}"), *pieces_of(f" {edit.text}", edit.span)]
            done = edit.high
        pieces += pieces_of(f" {text_of(current[done:high])}")
        own = base[first : high - shift]
        for edit in _edits(own, timed_words(own), pieces):
            corrections.append(_correction(base, edit._replace(low=first + edit.low, high=first + edit.high)))
    return corrections


def with_check(
    base: Sequence[Token], placed: Sequence[Placed], low: int, high: int, is_checked: bool
) -> list[Correction]:
    """With words of the corrected form confirmed, or no longer. A confirmation is a correction that changes nothing."""
    corrections, shift = [it.correction for it in placed], 0
    for it in placed:
        first, end = it.low + shift, it.low + shift + len(it.tokens)
        if (first, end) == (low, high) or (first < high and low < end) or first < low == high < end:
            is_dropped = not is_checked and it.correction.text == it.correction.was
            return [other for other in corrections if not (is_dropped and other is it.correction)]
        shift += len(it.tokens) - (it.high - it.low) if end <= low else 0
    span = low - shift, high - shift
    return corrections + [correction_at(base, *span, text_of(base[slice(*span)]))] * is_checked


def _touching(spans: Sequence[tuple[int, int, Placed | Edit]]) -> list[tuple[int, int, list[Placed | Edit]]]:
    """Those that overlap, or that meet where one of them is an insertion or a deletion."""
    groups: list[tuple[int, int, list[Placed | Edit]]] = []
    was_thin = False
    for low, high, it in spans:
        is_thin = low == high or it.low == it.high
        if groups and (low < groups[-1][1] or (low == groups[-1][1] and (is_thin or was_thin))):
            groups[-1] = groups[-1][0], max(high, groups[-1][1]), [*groups[-1][2], it]
        else:
            groups.append((low, high, [it]))
        was_thin = is_thin
    return groups


def _correction(tokens: Sequence[Token], edit: Edit) -> Correction:
    """An insertion takes the time that it needs, beside the word before; or in its own cue, if it has one."""
    made = correction_at(tokens, edit.low, edit.high, edit.text)
    if edit.high > edit.low or (made.start, made.end, *edit.span) == (None,) * 4:
        return made
    earliest, latest = made.start or 0.0, max(made.start or 0.0, float("inf") if made.end is None else made.end)
    needed = _SECONDS_A_LETTER * len(edit.text)
    start = edit.span[0] if edit.span[0] is not None else latest - needed if made.start is None else earliest
    start = min(max(start, earliest), latest)
    return replace(made, start=round(start, 3), end=round(min(start + needed, latest), 3))


def _edits(tokens: Sequence[Token], words: Sequence[TimedWord], pieces: Sequence[Piece]) -> Iterator[Edit]:
    """Word for word where the numbers agree, so that each keeps its time."""
    old = [(word, it.text) for word in words for it in pieces_of(word.text)]
    first = new_first = 0
    bounds = list(_bounds([text for _, text in old], [it.text for it in pieces]))
    for (end, new_end), (next_end, next_new_end) in zip(bounds, [*bounds[1:], (-1, 0)], strict=False):
        if 0 < end < len(old) and old[end - 1][0] is old[end][0]:
            continue  # inside a word of several pieces
        if next_end == end and is_mark("".join(it.text.strip() for it in pieces[new_end:next_new_end])):
            continue  # new punctuation belongs to the word before it
        own, new = old[first:end], pieces[new_first:new_end]
        low = old[first][0].tokens.start if first < len(old) else words[-1].tokens.stop if words else len(tokens)
        high, text = own[-1][0].tokens.stop if own else low, " ".join("".join(it.text for it in new).split())
        is_same = ["".join(it.split()) for _, it in own] == ["".join(it.text.split()) for it in new]
        is_spoken_form = len(own) < high - low and text == " ".join(it.word for it in tokens[low:high])
        if not (is_same or is_spoken_form):
            yield Edit(low, high, text, new[0].span if new else (None, None))
        first, new_first = end, new_end


def _bounds(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Where the aligned stretches of the two end."""
    done = new_done = 0
    for block in Levenshtein.opcodes(list(map(key_of, old)), list(map(key_of, new))).as_matching_blocks():
        if block.a - done != block.b - new_done:
            yield (done := block.a), (new_done := block.b)
        yield from zip(range(done + 1, block.a + block.size + 1), range(new_done + 1, len(new) + 1), strict=False)
        done, new_done = block.a + block.size, block.b + block.size


def _shared_out(old: Sequence[tuple[int, str]], pieces: Sequence[Piece], count: int) -> list[list[Piece]]:
    """Each piece to the path of the word that it stands for. A new one goes with the words on its line."""
    shares: list[list[Piece]] = [[] for _ in range(count)]
    for op in Levenshtein.opcodes([key_of(text) for _, text in old], [key_of(it.text) for it in pieces]):
        at = op.src_start - (op.tag == "insert")
        for piece in pieces[op.dest_start : op.dest_end]:
            at = op.src_start if op.tag == "insert" and piece.text.startswith("\n") else at
            shares[old[min(max(at, 0), len(old) - 1)][0] if old else 0].append(piece)
            at += op.tag != "insert"
    return shares


def _in_style_of(old: Sequence[str], pieces: Sequence[Piece]) -> Sequence[Piece]:
    """A text with no capitals or punctuation, such as a reference, says nothing of those, so the transcript's stay."""
    if "".join(it.text for it in pieces).isupper() and len(pieces) > 2 and not "".join(old).isupper():
        pieces = [it._replace(text=it.text.lower()) for it in pieces]
    ops = Levenshtein.opcodes(list(map(key_of, old)), [key_of(it.text) for it in pieces])
    pairs = [
        (old[at], new)
        for op in ops
        for at, new in zip(range(op.src_start, op.src_end), range(op.dest_start, op.dest_end), strict=False)
    ]
    styled = [(text, at) for text, at in pairs if not _is_plain(text)]
    bare = [(text, at) for text, at in styled if _is_plain(pieces[at].text)]
    kept, lost = (sum(key_of(text) == key_of(pieces[at].text) for text, at in it) for it in (styled, bare))
    dressed = list(pieces)
    for text, at in bare if lost > max(1, _PLAIN_SHARE * kept) else ():
        word = pieces[at].text.strip()
        dressed[at] = pieces[at]._replace(text=pieces[at].text.replace(word, _dressed(text.strip(), word)))
    return dressed


def _is_plain(text: str) -> bool:
    return text.strip() == plain_form(text.strip())


def _dressed(model: str, word: str) -> str:
    if key_of(model) == word:
        return model
    opening, core, closing = _OUTER_MARKS.fullmatch(model).groups()  # type: ignore[union-attr]
    is_name_or_first = core[:1].isupper() and not re.match(r"I\b", core)
    cased = word.upper() if core.isupper() and len(core) > 1 else word.capitalize() if is_name_or_first else word
    return opening + cased + closing
