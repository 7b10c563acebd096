"""Only a request with the token, by this server's own name and from its own page, gets any further."""

from __future__ import annotations

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lattice_store.pictures.review.page import script_source

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# An address from an earlier start goes on with the token that this browser has been given since.
_RETRY = """const url = new URL(location), token = localStorage.getItem("lattice-store-token");
const isOther = token && token !== url.searchParams.get("token");
url.searchParams.set("token", token);
if (isOther) location.replace(url);"""
_NO_TOKEN = "This needs the token. Open the address that lattice-store serve printed."


@dataclass
class Guard:
    """It takes no cookie, since browsers send one to every port of a host."""

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        await (self._refusal(HTTPConnection(scope)) or self.app)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> Response | None:
        host = request.headers.get("host", "")
        if host not in (f"127.0.0.1:{self.port}", f"localhost:{self.port}"):
            return JSONResponse({"detail": "this server answers only as 127.0.0.1 or localhost"}, 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return JSONResponse({"detail": "requests from other pages are refused"}, 403)
        given = request.headers.get("authorization", "").removeprefix("Bearer ") or request.query_params.get(
            "token", ""
        )
        if secrets.compare_digest(given.encode(), self.token.encode()):
            return None
        if "text/html" not in request.headers.get("accept", ""):
            return JSONResponse({"detail": _NO_TOKEN}, 401, {"WWW-Authenticate": "Bearer"})
        policy = {
            "Content-Security-Policy": f"default-src 'none'; frame-ancestors 'none'; script-src {script_source(_RETRY)}"
        }
        return HTMLResponse(
            f"<!doctype html><title>lattice-store</title><p>{_NO_TOKEN}</p><script>{_RETRY}</script>", 401, policy
        )
