"""Notes, warnings and errors on stderr, a line each."""

from __future__ import annotations

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lattice_store.support.reporting import log, show_progress_on

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Control characters spelt out, so that a user's text cannot steer the terminal."""
    return _CONTROLS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def show_error(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr, flush=True)


class _Lines(logging.Handler):
    """A warning shows once."""

    def __init__(self) -> None:
        super().__init__()
        self._warnings: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        line = printable(record.getMessage())
        if record.levelno < logging.WARNING:
            print(line, file=sys.stderr, flush=True)
        elif line not in self._warnings:
            self._warnings.add(line)
            print(f"warning: {line}", file=sys.stderr, flush=True)


@contextmanager
def show_log() -> Iterator[None]:
    handler, level = _Lines(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    if sys.stderr.isatty():
        from rich.console import Console

        show_progress_on(Console(stderr=True))
    try:
        yield
    finally:
        show_progress_on(None)
        log.setLevel(level)
        log.removeHandler(handler)
