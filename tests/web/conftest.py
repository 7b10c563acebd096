import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import pytest
import requests

from helpers.browsing import Tab, chromium


class Served:
    """The command, running."""

    def start(self, port=0):
        command = [sys.executable, "-m", "lattice_store", "serve", "--no-browser", "--port", str(port)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.root, self.port, [self.token] = f"http://{parts.netloc}", parts.port, parse_qs(parts.query)["token"]
        return self

    def stop(self):
        self.process.terminate()
        self.process.communicate(timeout=30)

    def ask(self, method, path, status=None, body=None, data=None, **values):
        headers = {"Authorization": f"Bearer {self.token}"}
        response = requests.request(method, self.root + path, params=values, json=body, data=data, headers=headers)
        assert response.status_code == status if status else response.ok, response.text
        return response


@pytest.fixture(scope="module")
def running(server):
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LATTICE_STORE_HOME", str(server.layout.root.parent))
        served = Served().start()
    yield served
    served.stop()


@pytest.fixture
def served(running, database):
    return running


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_tab(browser, served):
    """No tab may fail, or ask anything of another server."""
    tabs = []

    def open_tab(path="/", query=""):
        tabs.append(tab := Tab(context))
        tab.set_default_timeout(120_000)
        tab.goto(f"{served.root}{path}?{query}&token={served.token}")
        return tab

    with browser.new_context(viewport={"width": 1100, "height": 760}, reduced_motion="reduce") as context:
        yield open_tab
    for tab in tabs:
        assert [it for it in tab.complaints if not it.startswith("Failed to load resource")] == []
        assert [url for url in tab.requests if not url.startswith((served.root, "blob:"))] == []
