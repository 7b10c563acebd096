"""The driver's errors as ours: what is wrong with the address, the login, the server or its disk, and what to do."""

from __future__ import annotations

import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from neo4j.exceptions import AuthError, DriverError, Neo4jError, TransientError

from lattice_store.server.connection import Connection
from lattice_store.server.health import health_shown_by
from lattice_store.server.local import LocalServer
from lattice_store.support.errors import LatticeStoreError, ServerError

_BOLT_PORT = 7687
_PROBE_SECONDS = 3


def check_address(uri: str) -> None:
    """Refuse what the driver would, but say which address is meant."""
    try:
        parts = urlsplit(uri if "://" in uri else f"//{uri}")
        host, port = parts.hostname or "HOST", parts.port
    except ValueError:
        raise bad_address(uri) from None
    host = f"[{host}]" if ":" in host else host
    if parts.scheme in ("http", "https"):
        raise _browser_address(uri, f"{'bolt+s' if parts.scheme == 'https' else 'bolt'}://{host}")
    if parts.username is not None:
        raise ServerError(f"'{_shown(uri)}' came with a login; give that in NEO4J_USERNAME and NEO4J_PASSWORD instead")
    if not re.fullmatch(r"(bolt|neo4j)(\+s|\+ssc)?", parts.scheme):
        raise bad_address(uri, f"{host}:{port or _BOLT_PORT}")


def bad_address(uri: str, place: str = f"HOST:{_BOLT_PORT}") -> ServerError:
    return ServerError(f"'{_shown(uri)}' is not a Neo4j address; give one like bolt://{place}")


@contextmanager
def plain_errors(connection: Connection) -> Iterator[None]:
    try:
        yield
    except AuthError as error:
        raise ServerError(
            f"Neo4j at {connection.uri} refused the password of user '{connection.username}'; "
            "check NEO4J_USERNAME and NEO4J_PASSWORD"
        ) from error
    except Neo4jError as error:
        raise _failed_write(error, connection) or _explained(error, connection.uri) from error
    except (DriverError, ConnectionError) as error:
        raise _unreachable(connection) from error
    except ValueError as error:
        if "resolve address" not in str(error):
            raise
        raise _unreachable(connection) from error


def _shown(uri: str) -> str:
    return re.sub(r"^([\w+]+://)?.*@", r"\1", uri)


def _browser_address(uri: str, bolt: str) -> ServerError:
    return ServerError(
        f"'{_shown(uri)}' is a web address, like that of the Neo4j Browser; give the server's Bolt address, which the "
        f"Browser shows at its login, and is usually {bolt}:{_BOLT_PORT}"
    )


def _failed_write(error: Neo4jError, connection: Connection) -> ServerError | None:
    health = health_shown_by(error)
    if health == "unknown":
        return None
    if connection.home is None:
        if health == "read-only":
            return ServerError(
                f"Neo4j at {connection.uri} is read-only, by its settings or because its disk was full; if so, free "
                "some space there, restart it, and run the command again"
            )
        return ServerError(
            f"Neo4j at {connection.uri} has halted after a failed write, as on a full disk; free some space there, "
            "end it with `kill -9` (a clean shutdown can now damage its log), start it, and run the command again"
        )
    local = LocalServer(connection.home)
    local.kill_if_panicked()
    if not local.disk.has_room_to_write:
        return local.disk.shortage("Neo4j to write")
    return ServerError(
        f"Neo4j could not write in {connection.home}, as when a disk or a quota is full; see debug.log in "
        f"{local.layout.log.parent}. Nothing stored is lost; run the command again, which restarts Neo4j"
    )


def _unreachable(connection: Connection) -> ServerError:
    if connection.home is None:
        if mismatch := _protocol_mismatch(connection.uri):
            return mismatch
    elif not (disk := LocalServer(connection.home).disk).has_room_to_write:  # another client saw it fail, and ended it
        return disk.shortage("Neo4j to write")
    return ServerError(
        f"Neo4j at {connection.uri} does not answer; start it, or correct NEO4J_URI (unset, it means the local "
        "server), then run the command again"
    )


def _protocol_mismatch(uri: str) -> ServerError | None:
    """Ask what does listen at the address, if anything: when the driver routes, it drops the cause of its failure."""
    parts = urlsplit(uri)
    plain, _, security = parts.scheme.partition("+")
    host, port = parts.hostname or "localhost", parts.port or _BOLT_PORT
    tls = ssl.create_default_context()
    if security != "s":
        tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
    try:
        with socket.create_connection((host, port), _PROBE_SECONDS) as stream:
            try:
                tls.wrap_socket(stream, server_hostname=host).close()
                speaks_tls = True
            except ssl.SSLCertVerificationError as error:
                return ServerError(
                    f"the TLS certificate of {uri} was rejected: {error.verify_message.rstrip('.')}; correct it, name "
                    f"its authority in SSL_CERT_FILE, or use {plain}+ssc://{parts.netloc}, which accepts any"
                )
            except OSError:
                speaks_tls = False
        answer = _first_answer(host, port, tls if speaks_tls else None)
    except (OSError, ValueError):
        return None
    if answer == b"HTTP":
        return _browser_address(uri, f"{parts.scheme}://{parts.netloc.removesuffix(f':{port}')}")
    if not answer or speaks_tls == bool(security):
        return None
    if speaks_tls:
        return ServerError(f"Neo4j at {uri} may require TLS; use {plain}+s://{parts.netloc}")
    return ServerError(f"Neo4j at {uri} does not offer TLS; turn it on there, or use {plain}://{parts.netloc}")


def _first_answer(host: str, port: int, tls: ssl.SSLContext | None) -> bytes:
    """To Bolt's greeting, with an offer of versions 5.0 to 5.4. A web server calls that a bad request."""
    with (
        socket.create_connection((host, port), _PROBE_SECONDS) as plain,
        tls.wrap_socket(plain, server_hostname=host) if tls else plain as stream,
    ):
        stream.sendall(b"\x60\x60\xb0\x17\0\x04\x04\x05" + bytes(12))
        return stream.recv(4)


def _explained(error: Neo4jError, uri: str) -> LatticeStoreError:
    code, message = error.code or "", " ".join((error.message or "").split("\n")[0].split())
    if "AuthenticationRateLimit" in code:
        return ServerError(f"Neo4j at {uri} has locked the user after wrong passwords; wait, and check NEO4J_PASSWORD")
    if "DatabaseNotFound" in code:
        return ServerError(f"Neo4j at {uri} says: {message}; check NEO4J_DATABASE")
    if "Memory" in code:
        return ServerError("Neo4j ran out of memory; give it a larger heap, or use fewer --jobs")
    if isinstance(error, TransientError) or "Terminated" in code:
        return ServerError(f"Neo4j at {uri} broke off: {message}; run the command again")
    return LatticeStoreError(f"Neo4j says: {message}")
