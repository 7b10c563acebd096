"""Put the routes together, and listen on loopback."""

from __future__ import annotations

import secrets
import socket
from collections.abc import Callable
from importlib.metadata import version

import uvicorn
from fastapi import Depends, FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.security import HTTPBearer

from lattice_store.pictures.review.page import whole_page
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Conflict, InputError, LatticeStoreError
from lattice_store.web import editing, files, library, searching, uploads
from lattice_store.web.guard import Guard

_ALLOWED = "form-action 'self'; connect-src 'self'; media-src 'self'; img-src 'self' data:"


def serve(workspace: Workspace, port: int | None, usual_port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the address once it can be opened. With no `port`, the usual one if that is free."""
    workspace.database.ensure_schema()
    try:
        listener = socket.create_server(("127.0.0.1", usual_port if port is None else port))
    except OSError as error:
        if port is not None:
            raise InputError(f"port {port} cannot be used ({error.strerror}); give another --port") from None
        listener = socket.create_server(("127.0.0.1", 0))
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    app = Guard(_app(workspace), token, port)
    config = uvicorn.Config(
        app, log_level="error", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
    )
    announce(f"http://127.0.0.1:{port}/?token={token}")
    uvicorn.Server(config).run([listener])


def _app(workspace: Workspace) -> FastAPI:
    """FastAPI's own pages of documentation would load scripts from the network."""
    security = [Depends(HTTPBearer(auto_error=False))]  # for the description; `Guard` checks it
    app = FastAPI(
        title="lattice-store", version=version("lattice-store"), docs_url=None, redoc_url=None, dependencies=security
    )
    app.state.workspace, app.state.transcriber = workspace, uploads.Transcriber()
    for module in library, searching, editing, files, uploads:
        app.include_router(module.router, prefix="/api")
    page = whole_page("app.js", "lattice-store", _ALLOWED)
    for path in "/", "/corpus", "/search", "/document":
        app.add_api_route(path, lambda: HTMLResponse(page), include_in_schema=False)
    for kind in LatticeStoreError, OSError:
        app.add_exception_handler(kind, _explained)
    return app


def _explained(request: Request, error: Exception) -> JSONResponse:
    status = 409 if isinstance(error, Conflict) else 400 if isinstance(error, InputError) else 503
    return JSONResponse({"detail": str(error)}, status)
