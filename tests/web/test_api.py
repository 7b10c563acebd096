"""What the server refuses."""

import socket
import time

import psutil
import pytest
import requests

from lattice_store.demo.script import DATA
from lattice_store.support.folders import uploads_folder

WHALE = {"corpus": "c", "lattice": "whale"}


@pytest.fixture
def whale(cli, served):
    cli("load", DATA / "lattices/whale.slf.gz", "--corpus", "c", "--audio", DATA / "recordings")


def test_without_the_token_or_from_elsewhere_nothing_is_read_or_changed(served, whale, database):
    description = served.ask("GET", "/openapi.json").json()
    routes = [(method, path) for path, it in description["paths"].items() for method in it]
    assert ("post", "/api/corrections") in routes
    token, before = {"Authorization": f"Bearer {served.token}"}, database.outside_edits()
    values = WHALE | {"id": "whale", "q": "whale", "name": "a.txt", "to": "text", "start": 0, "end": 1}
    body = WHALE | {"position": 0, "was": "", "text": "x", "phrase": "x", "document": "whale", "name": "x"}
    for headers, status in [
        ({}, 401),
        ({"Authorization": "Bearer wrong", "Accept": "text/html"}, 401),
        ({"Cookie": f"token={served.token}"}, 401),
        (token | {"Host": f"other.example:{served.port}"}, 403),
        (token | {"Origin": "http://127.0.0.1:1"}, 403),
        (token | {"Origin": "null"}, 403),
    ]:
        for method, path in [*routes, ("get", "/"), ("get", "/openapi.json")]:
            response = requests.request(method, served.root + path, params=values, json=body, headers=headers)
            assert (response.status_code, "whale" in response.text) == (status, False)
    assert database.outside_edits() == before and not list(uploads_folder().glob("*/*/a.txt"))
    served.ask("POST", "/api/rejections", body=body)
    assert database.outside_edits() != before
    listening = [it for it in psutil.Process(served.process.pid).net_connections() if it.status == "LISTEN"]
    assert [it.laddr.ip for it in listening] == ["127.0.0.1"]


def test_it_serves_only_a_documents_own_recording(served, whale, cypher, tmp_path):
    assert served.ask("GET", "/api/sound", **WHALE).content == (DATA / "recordings/whale.wav").read_bytes()
    (tmp_path / "other.wav").write_text("private")
    cypher(
        "MATCH (it:Lattice) SET it.audio = $path, it.image = $path, it.audio_digest = 'x'",
        path=str(tmp_path / "other.wav"),
    )
    for path in "/api/sound", "/api/image", "/api/peaks":
        assert "private" not in served.ask("GET", path, 400, **WHALE).text
    served.ask("GET", "/api/sound", 400, corpus="c", lattice=str(tmp_path / "other.wav"))
    served.ask("GET", "/app.js", 404)


def test_an_upload_stays_in_its_folder_has_a_limit_and_goes_with_its_document(served, cli):
    served.ask("PUT", "/api/uploads", data=b"note 1 0 1 hello\n", corpus="up", name="../../note.ctm")
    while served.ask("GET", "/api/uploads").json():
        time.sleep(0.2)
    assert [it["id"] for it in served.ask("GET", "/api/documents", corpus="up").json()] == ["note"]
    [file] = uploads_folder("up").glob("*/note.ctm")
    cli("delete", "document", "note", "--corpus", "up", "--yes")
    assert not file.exists()
    with socket.create_connection(("127.0.0.1", served.port)) as client:
        head = (
            f"PUT /api/uploads?corpus=up&name=a.wav&token={served.token} HTTP/1.1\r\nHost: 127.0.0.1:{served.port}\r\n"
        )
        client.sendall(f"{head}Content-Length: 5000000000\r\n\r\n".encode())
        assert client.recv(100).startswith(b"HTTP/1.1 413")
