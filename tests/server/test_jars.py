"""Downloads, from a Maven repository of the test's own."""

import hashlib
import threading
import time
from base64 import b64encode
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from lattice_store.server.jars import Jar, fetch_jars
from lattice_store.server.maven import MIRROR_VARIABLE, repository
from lattice_store.support.errors import ServerError

CONTENT = b"a jar"
JAR = Jar(hashlib.sha256(CONTENT).hexdigest(), "org.example", "thing", "1.0", "linux")


class Mirror(SimpleHTTPRequestHandler):
    """It wants the server's `header`, if that is set, and first gives each of its `refusals`: a status and a wait."""

    def do_GET(self):
        name, value = self.server.header
        if self.server.refusals:
            status, retry_after = self.server.refusals.pop(0)
            self.send_response(status)
            self.send_header("Retry-After", retry_after)
            self.end_headers()
        elif name and self.headers[name] != value:
            self.send_error(401)
        else:
            super().do_GET()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path / "the repository")) as server:
        server.header, server.refusals, server.url = (None, None), [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv(MIRROR_VARIABLE, server.url.replace("//", "//user:secret@") + "/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


@pytest.fixture
def published(mirror, tmp_path):
    """The jar's file in the repository."""
    file = tmp_path / "the repository/org/example/thing/1.0/thing-1.0-linux.jar"
    file.parent.mkdir(parents=True)
    file.write_bytes(CONTENT)
    return file


@pytest.fixture
def maven_settings(monkeypatch, tmp_path):
    def write(content):
        (tmp_path / ".m2").mkdir(exist_ok=True)
        (tmp_path / ".m2/settings.xml").write_text(f'<settings xmlns="urn:x">{content}</settings>', encoding="utf-8")
        monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
        monkeypatch.delenv(MIRROR_VARIABLE, raising=False)

    return write


@pytest.fixture
def waits(monkeypatch):
    seconds = []
    monkeypatch.setattr("urllib3.util.retry.time", SimpleNamespace(sleep=seconds.append, time=time.time))
    return seconds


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
def test_the_mirror_in_mavens_settings(monkeypatch, maven_settings, mirrors, chosen):
    entries = "".join(
        f"<mirror><mirrorOf>{of}</mirrorOf><url>${{env.BASE}}/{at}/</url></mirror>" for at, of in enumerate(mirrors)
    )
    maven_settings(f"<mirrors>{entries}</mirrors>")
    monkeypatch.setenv("BASE", "http://127.0.0.1")
    assert str(repository()) == ("Maven Central" if chosen is None else f"http://127.0.0.1/{chosen}")


def settings_for(url, login):
    return (
        "<servers><server><id>other</id><username>no</username><password>no</password></server>"
        f"<server><id>ours</id>{login}</server></servers>"
        f"<mirrors><mirror><id>ours</id><mirrorOf>*</mirrorOf><url>{url}</url></mirror></mirrors>"
    )


def test_the_login_in_mavens_settings(published, mirror, maven_settings, monkeypatch, tmp_path):
    mirror.header = "Authorization", "Basic " + b64encode("me:s€cret@/".encode()).decode()
    maven_settings(settings_for(mirror.url, "<username>me</username><password>${env.WORD}</password>"))
    for password, advice in ("s€cret", "check the <server>"), ("{c2VjcmV0}", "encrypted passwords"):
        monkeypatch.setenv("WORD", password)
        with pytest.raises(ServerError, match=f"refuses the login .*{advice}") as caught:
            fetch_jars([JAR], tmp_path / "cache")
        assert password not in str(caught.value)
    monkeypatch.setenv("WORD", "s€cret@/")
    assert fetch_jars([JAR], tmp_path / "cache")[0].read_bytes() == CONTENT


def test_a_token_in_mavens_settings(published, mirror, maven_settings, tmp_path):
    mirror.header = "Private-Token", "t"
    headers = "<httpHeaders><property><name>Private-Token</name><value>t</value></property></httpHeaders>"
    maven_settings(settings_for(mirror.url, f"<configuration>{headers}</configuration>"))
    assert fetch_jars([JAR], tmp_path / "cache")[0].read_bytes() == CONTENT


@pytest.mark.parametrize("address", ["{uri}", "{path}", "file://${{user.home}}/the repository"])
def test_a_mirror_that_is_a_folder(published, maven_settings, tmp_path, address):
    folder = tmp_path / "the repository"
    maven_settings(settings_for(address.format(uri=folder.as_uri(), path=folder), ""))
    assert fetch_jars([JAR], tmp_path / "cache")[0].read_bytes() == CONTENT
    published.unlink()
    with pytest.raises(ServerError, match=r"thing-1\.0-linux\.jar: No such file"):
        fetch_jars([JAR], tmp_path / "another cache")


def test_a_busy_mirror_gets_the_time_that_it_asks_for(published, mirror, waits, tmp_path):
    mirror.refusals = [(429, "7"), (429, formatdate(time.time() + 100, usegmt=True)), (503, "1")]
    assert fetch_jars([JAR], tmp_path / "cache")[0].read_bytes() == CONTENT
    assert waits == [7, pytest.approx(80, abs=20), 1]


@pytest.mark.parametrize(("retry_after", "waited"), [("Fri, 31 Dec 2100 23:59:59 GMT", [120] * 3), ("1", [1] * 3)])
def test_a_mirror_that_stays_busy(published, mirror, waits, tmp_path, retry_after, waited):
    mirror.refusals = [(429, retry_after)] * 9
    with pytest.raises(ServerError, match=r"it is busy.*\(HTTP 429\); try again"):
        fetch_jars([JAR], tmp_path / "cache")
    assert waits == waited


def test_a_cache_that_cannot_be_written_is_named(published, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ServerError, match=r"cannot keep .*file.*LATTICE_STORE_CACHE"):
        fetch_jars([JAR], tmp_path / "file" / "jars")


def test_a_whole_cache_is_only_read(tmp_path, published):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / JAR.file_name).write_bytes(CONTENT)
    assert fetch_jars([JAR], tmp_path / "cache") == list((tmp_path / "cache").iterdir())
