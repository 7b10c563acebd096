"""What the routes share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Request, Response

from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure, InputError


def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


Work = Annotated[Workspace, Depends(_workspace)]


def rows_of(table: Table) -> list[Row]:
    """A failure fails the request."""
    rows = list(table.rows)
    for failure in (it for it in rows if isinstance(it, Failure)):
        raise InputError(failure.message)
    return [it for it in rows if not isinstance(it, Failure)]


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="lattice-store-") as folder:
        yield Path(folder)


def download(content: bytes, name: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name.rpartition('/')[2], safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type="application/octet-stream")
