"""A CTC matrix, and how to make one of a bare array and a list of tokens."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from lattice_store.recognizers.ctc.alphabet import (
    BLANK,
    INITIAL,
    SEPARATOR,
    Alphabet,
    alphabet_of,
    is_markup,
    may_be_blank,
    named_blank,
)
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

Values = Literal["logits", "probabilities", "log-probabilities"]

FRAME_SECONDS = 0.02  # that of wav2vec 2.0 and its kin
_TELLING_LETTERS = 12
_LONGEST_STEP = 6
_LEAST_FRAMES_A_LETTER = 1.9  # read speech has 2.7, and 1.6 at 40 ms
_BLOCK_CELLS = 1 << 20
_SAMPLED_FRAMES = 64


@dataclass(frozen=True, eq=False)
class Matrix:
    """A row a frame, a column a token. `values` may be mapped from a file; it is read a stretch at a time."""

    values: NDArray[Any]
    alphabet: Alphabet
    nats_per_unit: float | None = 1.0  # a value times this is a logit; None if the values are probabilities
    frame_seconds: float = FRAME_SECONDS
    start_seconds: float = 0.0  # of the first frame

    @property
    def frame_count(self) -> int:
        return len(self.values)

    @property
    def end_seconds(self) -> float:
        return self.seconds_at(self.frame_count)

    def seconds_at(self, frame: int) -> float:
        return round(self.start_seconds + frame * self.frame_seconds, 6)

    def frames(self, start: int, end: int) -> Matrix:
        return replace(self, values=self.values[start:end], start_seconds=self.seconds_at(start))

    def stretch(self, start_seconds: float, end_seconds: float) -> Matrix:
        """The frames between two times. Times still count from the start of the whole."""
        offsets = (np.array([start_seconds, end_seconds]) - self.start_seconds) / self.frame_seconds
        return self.frames(*np.clip(np.rint(offsets), 0, self.frame_count).astype(int).tolist())

    def log_probabilities(self) -> Floats:
        """Natural logs, each row normalized."""
        with np.errstate(divide="ignore"):
            logits = np.log(self.probabilities()) if self.nats_per_unit is None else self._logits()
        normalized: Floats = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
        return normalized

    def probabilities(self) -> Floats:
        if self.nats_per_unit is None:
            rows = np.array(self.values, dtype=np.float64, order="C")
            self._check((rows.min(axis=1) >= 0) & (rows.max(axis=1) > 0) & np.isfinite(rows.max(axis=1)))
        else:
            rows = np.exp(self._logits())
        rows /= rows.sum(axis=1, keepdims=True)
        return rows

    def letter_steps(self) -> list[int]:
        """In its first minutes, the frames from each likeliest letter to the next of the same word."""
        winners = self.frames(0, _BLOCK_CELLS // self.values.shape[1]).probabilities().argmax(axis=1)
        roles = self.alphabet.roles[winners]
        [frames] = ((np.diff(winners, prepend=-1) != 0) & (roles != BLANK)).nonzero()
        is_letter = roles[frames] != SEPARATOR
        return list(np.diff(frames)[is_letter[1:] & is_letter[:-1]].clip(None, _LONGEST_STEP))

    def _logits(self) -> Floats:
        """With each row's largest at 0."""
        rows = np.array(self.values, dtype=np.float64, order="C")
        if self.nats_per_unit != 1:
            rows *= self.nats_per_unit or 1.0
        largest = rows.max(axis=1, keepdims=True)
        self._check(np.isfinite(largest[:, 0]))
        rows -= largest
        return rows

    def _check(self, is_sound: NDArray[np.bool_]) -> None:
        if not is_sound.all():
            frame = round(self.start_seconds / self.frame_seconds) + int(is_sound.argmin())
            raise InputError(
                f"frame {frame} (counted from 0) holds NaN, infinity or a negative probability, or makes every token "
                "impossible; check the step that wrote the matrix, and cut off any padding"
            )


@dataclass
class Pace:
    """Of the speech in the matrices of one model so far. No matrix says how long its frames are."""

    _frames: int = 0
    _letters: int = 0

    def fits_usual_frames(self, matrix: Matrix) -> bool:
        """With one more. Models of word pieces have longer frames."""
        steps = matrix.letter_steps()
        self._frames, self._letters = self._frames + sum(steps), self._letters + len(steps)
        is_slow = self._letters < _TELLING_LETTERS or self._frames >= _LEAST_FRAMES_A_LETTER * self._letters
        return is_slow and int((matrix.alphabet.roles == INITIAL).sum()) <= 1


def matrix_of(
    array: NDArray[Any],
    tokens: Sequence[str],
    *,
    values: Values | None = None,
    blank: str | int | None = None,
    separator: str | None = None,
    frame_seconds: float | None = None,
) -> Matrix:
    """Work out what is not given. `array` has two axes, in either order. `tokens` may leave the blank out.

    `blank` is a token, a column number (negative ones count from the end), `first` or `last`.
    """
    if array.dtype.kind not in "fiu" or array.ndim != 2:
        raise InputError(f"the array has the shape {array.shape} and the type {array.dtype}; give a matrix of numbers")
    array = _frames_first(array, tokens)
    sample = np.array(array[:: max(1, len(array) // _SAMPLED_FRAMES)], dtype=np.float64)
    nats_per_unit = _unit(sample) if values is None else None if values == "probabilities" else 1.0
    columns, blank_column = _columns(tuple(tokens), array, nats_per_unit, blank)
    return Matrix(array, alphabet_of(columns, blank_column, separator), nats_per_unit, frame_seconds or FRAME_SECONDS)


def _frames_first(array: NDArray[Any], tokens: Sequence[str]) -> NDArray[Any]:
    count = len(tokens)
    for candidate in array, array.T:
        if candidate.shape[1] in (count, count + 1):
            return candidate
    width = array.shape[1]  # a tokenizer and its network may disagree on whether <s> and </s> have columns
    if (width == count + 2 and named_blank(tokens) is not None) or (
        1 < width < count and all(map(is_markup, tokens[width:]))
    ):
        return array
    raise InputError(
        f"the matrix has {len(array):,} rows and {width:,} columns, but there are {count:,} tokens; "
        "give the model's own tokens with --tokens"
    )


def _unit(sample: Floats) -> float | None:
    """Logits and natural log probabilities read alike. Other bases, and costs, show in what makes rows add up to 1."""
    sample = sample[~np.isnan(sample).any(axis=1)]
    if not sample.size:
        return 1.0
    is_positive = sample.min() >= 0
    sums = sample.sum(axis=1) if is_positive else np.zeros(1)
    if (abs(sums - 1) < 0.05).all() or (abs(sums - 100) < 2).all():
        return None
    with np.errstate(over="ignore"):
        for unit in (-1.0,) if is_positive else (1.0, np.log(10), np.log(2)) if sample.max() <= 0 else ():
            if (abs(np.exp(sample * unit).sum(axis=1) - 1) < 0.005).all():
                return float(unit)
    if is_positive and sample.max() <= 1:
        raise InputError(
            "the values lie from 0 to 1, but the rows do not add up to 1, so they may be probabilities or logits; "
            "give --values probabilities or --values logits"
        )
    return 1.0


def _columns(
    tokens: tuple[str, ...], array: NDArray[Any], nats_per_unit: float | None, blank: str | int | None
) -> tuple[tuple[str, ...], int]:
    """A token for each column, and the blank's column."""
    width = array.shape[1]
    if isinstance(blank, str) and blank in tokens and not (blank.isdigit() and width > len(tokens)):
        column: int | None = tokens.index(blank)
    elif blank is not None:
        column = _column_number(str(blank), width)
        if width == len(tokens) + 1 and column != named_blank(tokens):
            return (*tokens[:column], "", *tokens[column:]), column
    else:
        column = named_blank(tokens[:width])
    if column is None:
        rows = np.array(array[:: max(1, len(array) // 4096)], dtype=np.float64)
        logits = rows * nats_per_unit if nats_per_unit else np.log(np.maximum(rows, 1e-30))
        column = _unnamed_blank(tokens, logits)
        if width > len(tokens):
            return (*tokens[:column], "", *tokens[column:]), column
    return (*tokens, "", "")[:width], column


def _column_number(blank: str, width: int) -> int:
    try:
        return range(width)[int({"first": "0", "last": "-1"}.get(blank, blank))]
    except (ValueError, IndexError):
        raise InputError(
            f"--blank is '{blank}'; give a token, first, last, or a column from 0 to {width - 1}"
        ) from None


def _unnamed_blank(tokens: tuple[str, ...], logits: Floats) -> int:
    """A blank stands first or last. It wins many frames, as a space may; but it alone competes with every letter."""
    wins, last = np.bincount(logits.argmax(axis=1), minlength=logits.shape[1]), logits.shape[1] - 1
    is_listed, leader = last < len(tokens), int(wins.argmax())
    places = [column for column in (0, last) if not is_listed or may_be_blank(tokens[column])]
    if is_listed and leader not in places and may_be_blank(tokens[leader]) and 2 * wins[leader] > wins.sum():
        return leader
    if len(places) == 1 or (places and not wins.any()):
        return places[-1]
    if places:
        letters = logits[~np.isin(logits.argmax(axis=1), places)]
        votes = [int((letters[:, it] > letters[:, last - it] + 1).sum()) for it in places]
        for column, own, other in (0, *votes), (last, *votes[::-1]):
            if wins[column] and own >= max(3, 2 * other, len(letters) / 2):
                return column
        if leader in places and wins[leader] > 1.5 * wins[last - leader]:
            return leader
    found = "no token is named as the blank" if is_listed else "the tokens leave out the blank"
    raise InputError(
        f"{found}, and the matrix does not show which column it is (column {leader} wins the most frames); "
        "give --blank first, last, a token or a column number"
    )
