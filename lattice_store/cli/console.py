"""Arguments and standard streams that behave alike under every system's shell."""

from __future__ import annotations

import errno
import glob
import io
import os
import sys

_IS_WINDOWS = sys.platform == "win32"


def use_utf8() -> None:
    """Redirected output is then the same bytes everywhere. Windows would use its code page, and CR LF."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Windows' shells leave `*.slf` to the program. No file's name has * or ? there, but it may have brackets."""
    if not _IS_WINDOWS:
        return arguments
    expanded = []
    for argument in arguments:
        is_pattern = ("*" in argument or "?" in argument) and not argument.startswith("-")
        matches = glob.glob(argument.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [argument]
    return expanded


def is_broken_pipe(error: OSError) -> bool:
    """Windows calls a write to a closed pipe an invalid argument."""
    return isinstance(error, BrokenPipeError) or (_IS_WINDOWS and error.errno == errno.EINVAL and not error.filename)


def discard_output() -> None:
    """What is still to be printed goes nowhere, and so cannot fail again at the exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
