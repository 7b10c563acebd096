"""How long a frame of an archive lasts. No file says so, and a chain model's is three times the usual."""

from __future__ import annotations

from dataclasses import dataclass

from lattice_loaders.lattices.common.arcs import DEFAULT_FRAME_SHIFT_SECONDS
from lattice_store.support.reporting import log

_LEAST_FRAMES_A_LETTER = 4.5  # at 10 ms, 22 letters a second, which nobody keeps up
_LEAST_CHANGES_A_LETTER = 2.0  # a phone has three states or more at 10 ms; a chain model gives it two ids at most
_LETTERS_OF_AN_ID = 4


def letters_of(word: str | None) -> int:
    return 0 if word is None else _LETTERS_OF_AN_ID if word.isdigit() else len(word)


@dataclass
class FrameRate:
    file: str
    given_seconds: float | None
    _frames: int = 0  # along one path of each lattice so far
    _changes: int = 0
    _letters: int = 0
    _is_told: bool = False

    def seconds(self, frames: int, changes: int, letters: int) -> float | None:
        """For one more lattice. None unless it was given, or the speech so far fits the usual."""
        if self.given_seconds:
            return self.given_seconds
        self._frames, self._changes = self._frames + frames, self._changes + changes
        self._letters += letters
        is_slow = self._frames >= _LEAST_FRAMES_A_LETTER * self._letters > 0
        if is_slow and not 0 < self._changes < _LEAST_CHANGES_A_LETTER * self._letters:
            return DEFAULT_FRAME_SHIFT_SECONDS
        if self._letters and not self._is_told:
            self._is_told = True
            log.warning(
                "%s: the frames do not look like 10 ms, so lattices get no times; give --frame-shift, "
                "which is 0.03 for chain models",
                self.file,
            )
        return None
