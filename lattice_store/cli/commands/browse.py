"""`browse`."""

from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.messages import printable
from lattice_store.cli.options import SEARCHING, PlainWorkspace
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log


def browse(
    *,
    corpus: Annotated[str | None, option("Source", "--corpus", "NAME", "Default: that of the newest run.")] = None,
    lattice: Annotated[str | None, option("Source", "--lattice", "ID", "Default: the run's least sure.")] = None,
    no_open: Annotated[bool, option("Output", "--no-open", None, "Only print the address and the login.")] = False,
    workspace: PlainWorkspace,
) -> None:
    """Open the Neo4j Browser on a short stretch of a lattice, with its best path and alternatives, and print the login.

    ```
    lattice-store browse
    lattice-store browse --corpus demo --lattice ferry --no-open
    ```
    """
    import webbrowser

    from lattice_store.server.browser import STYLE, browser_address, browser_file, opening_query

    subject = _subject(workspace, corpus, lattice)
    connection = workspace.database.connection
    address = browser_address(connection, opening_query(subject))
    is_local = connection.browser_url is not None
    print(f"address:  {address}")
    print(f"user:     {printable(connection.username)}")
    print(f"password: {connection.password if is_local else '(the one in NEO4J_PASSWORD)'}", flush=True)
    log.info("Log in, then run the query that waits in the editor.")
    if subject and not subject["run"]:
        log.info("The corpus has no run, so no best path is shown; `decode --corpus` makes one.")
    if not is_local:
        log.info("To see words on arcs, drop this file on the page: %s", browser_file(STYLE))
        log.info("To see only the arcs that a query returns, run `:config autoComplete: false` there.")
    if not no_open and not webbrowser.open(address):
        log.info("No web browser was found; open the address in one.")


def _subject(workspace: PlainWorkspace, corpus: str | None, lattice: str | None) -> dict[str, str] | None:
    """The corpus, run and lattice to show; None in an empty store."""
    from lattice_store.server.browser import browser_query
    from lattice_store.store.lattices import lattice_refs, require_corpus

    if corpus is None and lattice is not None:
        raise InputError("a lattice is named within a corpus; give --corpus")
    if corpus is not None:
        require_corpus(workspace.database, corpus)
        if lattice is not None and isinstance(found := lattice_refs(workspace.database, corpus, [lattice])[0], Failure):
            raise InputError(found.message)
    with workspace.database.session() as session:
        rows = session.run(browser_query("choose"), corpus=corpus, lattice=lattice).data()
    if not rows:
        log.warning("the store holds no lattices yet; `lattice-store demo` loads some")
    return rows[0] if rows else None


def register(app: typer.Typer) -> None:
    add_command(app, "browse", browse, SEARCHING)
