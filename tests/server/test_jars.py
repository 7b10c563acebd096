"""Downloads, from a Maven repository of the test's own."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from lattice_store.server.jars import Jar, fetch_jars
from lattice_store.server.maven import MIRROR_VARIABLE, repository
from lattice_store.support.errors import ServerError

CONTENT = b"a jar"
JAR = Jar(hashlib.sha256(CONTENT).hexdigest(), "org.example", "thing", "1.0", "linux")


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The jar's file in the repository."""
    file = tmp_path / "repository/org/example/thing/1.0/thing-1.0-linux.jar"
    file.parent.mkdir(parents=True)
    file.write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "repository")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as repository:
        threading.Thread(target=repository.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://user:secret@127.0.0.1:{repository.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield file
        repository.shutdown()


def test_a_jar_is_fetched_again_only_if_it_is_damaged(published, tmp_path):
    [path] = fetch_jars([JAR], tmp_path / "cache")
    path.write_bytes(CONTENT[:2])
    assert fetch_jars([JAR], tmp_path / "cache") == [path]
    published.unlink()
    assert fetch_jars([JAR], tmp_path / "cache")[0].read_bytes() == CONTENT


def test_other_content_is_refused_and_not_kept(published, tmp_path):
    published.write_bytes(b"another jar")
    with pytest.raises(ServerError, match=r"org\.example:thing:1\.0 .*SHA-256"):
        fetch_jars([JAR], tmp_path / "cache")
    assert not list((tmp_path / "cache").rglob("*.jar"))


def test_an_error_keeps_the_mirrors_password_to_itself(published, tmp_path):
    published.unlink()
    with pytest.raises(ServerError, match=r"from http://127\.0\.0\.1.*does not have it") as caught:
        fetch_jars([JAR], tmp_path / "cache")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("mirrors", "chosen"),
    [(["*"], 0), (["*", "central"], 1), (["snapshots", "external:*"], 1), (["*,!central"], None), ([], None)],
)
def test_the_mirror_in_mavens_settings(monkeypatch, tmp_path, mirrors, chosen):
    entries = "".join(
        f"<mirror><mirrorOf>{of}</mirrorOf><url>${{env.BASE}}/{at}/</url></mirror>" for at, of in enumerate(mirrors)
    )
    (tmp_path / ".m2").mkdir()
    (tmp_path / ".m2/settings.xml").write_text(f'<settings xmlns="urn:x"><mirrors>{entries}</mirrors></settings>')
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    monkeypatch.delenv(MIRROR_VARIABLE, raising=False)
    monkeypatch.setenv("BASE", "http://127.0.0.1")
    assert str(repository()) == ("Maven Central" if chosen is None else f"http://127.0.0.1/{chosen}")
