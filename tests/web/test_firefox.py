"""Playwright drives only its own build of Firefox, so this speaks Marionette, which every build has."""

import json
import shutil
import socket
import subprocess
import time

import pytest

from lattice_store.demo.script import DATA

PREFERENCES = {"marionette.port": 0, "network.proxy.type": 0, "network.dns.disabled": True}
ENTER = "\ue007"


@pytest.fixture
def firefox(tmp_path):
    """Sends a WebDriver command, and gives its value."""
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    assert path, "install Firefox, and put it on PATH"
    (profile := tmp_path / "profile").mkdir()
    (profile / "user.js").write_text("".join(f"user_pref({json.dumps(it)[1:-1]});\n" for it in PREFERENCES.items()))
    process = subprocess.Popen([path, "--headless", "--marionette", "--no-remote", "--profile", profile])
    while not ((port := profile / "MarionetteActivePort").exists() and port.read_text()):
        assert process.poll() is None
        time.sleep(0.1)

    def receive():
        return json.loads(stream.read(int(b"".join(iter(lambda: stream.read(1), b":")))))

    def send(command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters])
        connection.sendall(f"{len(message)}:{message}".encode())
        _, _, error, result = receive()
        assert error is None, error
        return result.get("value")

    try:
        with socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection:
            stream = connection.makefile("rb")
            receive()
            send("NewSession", timeouts={"implicit": 60_000})
            yield send
    finally:
        process.terminate()
        process.wait()


def test_a_word_is_found_heard_and_corrected_in_firefox(served, cli, firefox):
    def found(selector, using="css selector"):
        return next(iter(firefox("FindElement", using=using, value=selector).values()))

    cli("load", DATA / "lattices/whale.slf.gz", "--corpus", "c", "--audio", DATA / "recordings")
    firefox("Navigate", url=f"{served.root}/search?corpus=c&q=whale&token={served.token}")
    firefox("ElementClick", id=found(".hits a"))
    firefox("ElementClick", id=found(".of-document .word.selected"))
    wait = "const it = document.querySelector('audio'); setInterval(() => it.duration && arguments[0](it.duration), 50)"
    assert firefox("ExecuteAsyncScript", script=wait, args=[]) > 2
    firefox("ElementClick", id=found("//button[starts-with(., 'Type')]", "xpath"))
    firefox("ElementSendKeys", id=found("#typed"), text=f"orca{ENTER}")
    found("//*[@id='stored' and contains(., '✓')]", "xpath")
    assert [it["text"] for it in cli.rows("list", "correction", "--corpus", "c")] == ["orca"]
