"""The `lattice-store` program. Each module of `commands` adds its commands with `register(app)`."""

from __future__ import annotations

import errno
import logging
import os
import pkgutil
import signal
import socket
import sys
import threading
import time
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from lattice_store.cli import commands
from lattice_store.cli.console import discard_output, expand_wildcards, is_broken_pipe, use_utf8
from lattice_store.cli.groups import Family
from lattice_store.cli.messages import show_error, show_log
from lattice_store.support.errors import LatticeStoreError

_HELP = """Keep recognizer lattices and n-gram models in Neo4j; rescore, search and score them exactly.

Start with `lattice-store demo`. Each command's --help has examples.
"""
_HELP_FLAGS = ["-h", "--help"]
_INTERRUPTED = 128 + signal.SIGINT
_BROKEN_PIPE = 128 + 13  # Windows has no SIGPIPE
_CLEAN_UP_SECONDS = 1
_leaving = threading.Lock()


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"lattice-store {version('lattice-store')}")
        raise typer.Exit


def _program(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def build_app(command: str = "") -> typer.Typer:
    """With the name of a command that has a module of its own, only that one is set up, which is quicker.

    `demo` runs the others.
    """
    app = typer.Typer(
        cls=Family,
        help=_HELP,
        callback=_program,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": _HELP_FLAGS},
    )
    modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for module in [command] if command in modules and command != "demo" else modules:
        import_module(f"{commands.__name__}.{module}").register(app)
    return app


def run(arguments: list[str]) -> int:
    """Run one command, and give its exit status."""
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # its errors reach the user as ours
    try:
        with show_log():
            for argument in arguments:
                _check_text(argument)
            build_app(*arguments[:1])(arguments, prog_name="lattice-store")
    except SystemExit as end:
        return int(end.code or 0)
    except LatticeStoreError as error:
        show_error(str(error))
    except MemoryError:
        show_error("the machine ran out of memory; use fewer --jobs, or a lower --max-memory")
    except OSError as error:
        if is_broken_pipe(error):
            return _BROKEN_PIPE
        show_error(_explained(error))
    return 1


def _explained(error: OSError) -> str:
    if error.errno == errno.ENOSPC:
        where = error.filename or "the output, or of the temporary folder,"
        return f"the disk of {where} is full; free some space there, and run the command again"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def _check_text(argument: str) -> None:
    if any("\udc80" <= character <= "\udcff" for character in argument) and not os.path.lexists(argument):
        raise LatticeStoreError(f"the argument {argument!a} is not UTF-8; set the terminal to UTF-8")


def _leave_interrupted() -> NoReturn:
    """Without waiting for threads. What they were writing is rolled back, or left as a draft."""
    with _leaving:
        if sys.stderr.isatty():
            print("\x1b[?25h", file=sys.stderr)  # a progress bar hides the cursor
        show_error("interrupted; run the command again to finish it")
        os._exit(_INTERRUPTED)


def _watch_for_ctrl_c() -> None:
    """KeyboardInterrupt waits for a running kernel, and its clean-up for a running statement. This does not."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())

    def watch() -> None:
        while reader.recv(1)[0] != signal.SIGINT:
            pass
        time.sleep(_CLEAN_UP_SECONDS)
        _leave_interrupted()

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    _watch_for_ctrl_c()
    use_utf8()
    status = 0
    try:
        status = run(expand_wildcards(sys.argv[1:]))
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except OSError as error:
        discard_output()
        if is_broken_pipe(error):
            os._exit(_BROKEN_PIPE)
        if not status:  # else it has been said
            show_error(_explained(error))
        status = status or 1
    if status == _INTERRUPTED:
        _leave_interrupted()
    sys.exit(status)
