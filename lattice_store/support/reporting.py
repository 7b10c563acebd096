"""Notes, warnings and progress. The library logs; the command line shows the log and turns progress bars on."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

log = logging.getLogger("lattice_store")

_console: Console | None = None
_bars: Progress | None = None  # while any is shown
_watcher: Callable[[str, float], None] | None = None


def watch_progress(watcher: Callable[[str, float], None]) -> None:
    """In the place of bars, it gets each one's description and the share that is done."""
    global _watcher
    _watcher = watcher


def show_progress_on(console: Console | None) -> None:
    """Draw progress bars on this console from now on, or on none."""
    global _console
    _console = console


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Show a bar for the length of the block; call the yielded function with each amount done.

    One that is begun inside another is shown below it.
    """
    global _bars
    if (watcher := _watcher) and total:
        done = 0

        def tell(amount: int) -> None:
            nonlocal done
            watcher(description, min(1.0, (done := done + amount) / total))

        yield tell
        return
    if _console is None or not _console.is_terminal:
        yield lambda amount: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with ExitStack() as stack:
        outer = _bars
        bars = _bars = outer or stack.enter_context(
            Progress(*columns, console=_console, transient=True, redirect_stdout=False)
        )
        task = bars.add_task(description, total=total)
        try:
            yield lambda amount: bars.advance(task, amount)
        finally:
            bars.remove_task(task)
            _bars = outer if outer and outer.live.is_started else None


@contextmanager
def silenced() -> Iterator[None]:
    """For work that is done a second time."""
    log.disabled = True
    try:
        yield
    finally:
        log.disabled = False
