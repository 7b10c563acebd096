"""`serve`."""

from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import SEARCHING
from lattice_store.options.declaring import check_range
from lattice_store.running.workspace import Workspace
from lattice_store.support import defaults
from lattice_store.support.extras import require
from lattice_store.support.reporting import log, show_progress_on


def serve(
    *,
    port: Annotated[
        int | None, option("Server", "--port", "N", f"Default: {defaults.PORT}, or else a free one.")
    ] = None,
    no_browser: Annotated[bool, option("Server", "--no-browser", None, "Only print the address.")] = False,
) -> None:
    """Search, hear and correct the whole store in a web browser, on this machine only.

    The address that it prints holds the token, which every request needs. Ctrl-C ends it.

    ```
    lattice-store serve
    lattice-store serve --port 9000 --no-browser
    ```
    """
    check_range("--port", port, 0, 65535)
    for package in "fastapi", "uvicorn":
        require(package, "serve")
    import logging
    import webbrowser

    from lattice_store.web.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        if not no_browser and not webbrowser.open(address):
            log.info("No web browser was found; open the address in one.")
        log.setLevel(logging.WARNING)
        show_progress_on(None)

    with Workspace(cache_mb=defaults.CACHE_MB) as workspace:
        serve(workspace, port, defaults.PORT, announce)


def register(app: typer.Typer) -> None:
    add_command(app, "serve", serve, SEARCHING)
