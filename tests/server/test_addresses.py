"""NEO4J_URI leads to something, but not to what the driver expects."""

import select
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import pytest


@pytest.fixture
def error_at(cli, monkeypatch):
    def error(uri):
        monkeypatch.setenv("NEO4J_URI", uri)
        [message] = cli("list", status=1).err.splitlines()
        return message

    return error


@pytest.fixture
def tls_port(database, tmp_path):
    """The real Neo4j behind TLS, with a certificate of its own making in `tmp_path/certificate.pem`."""
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as client,
                socket.create_connection(("127.0.0.1", urlsplit(database.connection.uri).port)) as neo4j,
            ):
                while True:
                    source = client if client.pending() else select.select([client, neo4j], [], [])[0][0]
                    if not (data := source.recv(1 << 16)):
                        return
                    (neo4j if source is client else client).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=[0.01], daemon=True).start()
        yield relay.server_address[1]
        relay.shutdown()


@pytest.mark.parametrize(
    ("uri", "meant"),
    [
        ("http://127.0.0.1:7474", "usually bolt://127.0.0.1:7687"),
        ("HTTP://localhost:7474/browser/", "usually bolt://localhost:7687"),
        ("https://me:secret@[::1]:7473", "usually bolt+s://[::1]:7687"),
        ("127.0.0.1:9", "like bolt://127.0.0.1:9"),
        ("localhost", "like bolt://localhost:7687"),
        ("blot://localhost", "like bolt://localhost:7687"),
        ("bolt://localhost:port", "like bolt://HOST:7687"),
        ("bolt://me:secret@localhost:9", "NEO4J_PASSWORD instead"),
    ],
)
def test_what_is_no_bolt_address_is_refused_before_any_connection(error_at, uri, meant):
    assert error_at(uri).endswith(meant)
    assert "secret" not in error_at(uri)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_the_browsers_port_and_tls_that_is_not_offered(database, error_at, scheme):
    bolt, http = (urlsplit(it).netloc for it in (database.connection.uri, database.connection.browser_url))
    assert error_at(f"{scheme}://{http}").endswith(f"usually {scheme}://127.0.0.1:7687")
    assert error_at(f"{scheme}+s://{bolt}").endswith(f"does not offer TLS; turn it on there, or use {scheme}://{bolt}")


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_rejected_certificate_and_tls_that_is_required(database, tls_port, error_at, scheme):
    place = f"127.0.0.1:{tls_port}"
    message = error_at(f"{scheme}+s://{place}")
    assert f"the TLS certificate of {scheme}+s://{place} was rejected: self" in message
    assert error_at(f"{scheme}://{place}").endswith(f"use {scheme}+s://{place}")


def test_both_cures_for_a_rejected_certificate_work(database, tls_port, cli, monkeypatch, tmp_path):
    monkeypatch.setenv("NEO4J_PASSWORD", database.connection.password)
    monkeypatch.setenv("NEO4J_URI", f"bolt+ssc://127.0.0.1:{tls_port}")
    assert cli.rows("query", "--cypher", "RETURN 1 AS one") == [{"one": 1}]
    monkeypatch.setenv("NEO4J_URI", f"bolt+s://127.0.0.1:{tls_port}")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    assert cli.rows("query", "--cypher", "RETURN 1 AS one") == [{"one": 1}]


def test_nothing_listens(error_at):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "does not answer" in error_at(f"bolt+s://127.0.0.1:{deaf.getsockname()[1]}")
