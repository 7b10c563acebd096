from pathlib import Path

import pytest

from helpers.browsing import chromium
from lattice_store.demo.script import DATA


class Tab:
    """A page that notes every console message, uncaught error and request."""

    def __init__(self, context):
        self.page, self.complaints, self.requests = context.new_page(), [], []
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def __getattr__(self, name):
        return getattr(self.page, name)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def enter(self, key, text):
        self.press(key)
        self.page.keyboard.insert_text(text)
        self.press("Enter")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def word(self, text):
        return self.page.locator("main .word").get_by_text(text, exact=True).first

    def download(self, *keys):
        with self.page.expect_download() as waiting:
            self.press("s", *keys)
        return Path(waiting.value.path()).read_bytes().decode()

    def listen(self, act):
        """Where the sound began and stopped, and the words that were marked meanwhile. Waits until it has stopped."""
        self.page.evaluate("""() => {
            const audio = document.querySelector("audio");
            const marked = [];
            let start = 0;
            audio.addEventListener("seeking", () => { start = audio.currentTime; });
            const note = () => marked.push(document.querySelector(".word.playing")?.textContent);
            new MutationObserver(note).observe(document.querySelector("main"), { attributes: true, subtree: true });
            window.heard = new Promise((done) => {
                audio.addEventListener("pause", () => done([start, audio.currentTime, marked]));
            });
        }""")
        act()
        start, end, marked = self.page.evaluate("Promise.race([heard, new Promise((_, no) => setTimeout(no, 60000))])")
        return start, end, list(dict.fromkeys(filter(None, marked)))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_page(browser):
    """Opens a file. No tab may complain, or ask for anything that is not on disk."""
    tabs = []

    def open_page(path):
        tabs.append(tab := Tab(context))
        tab.goto(path.as_uri())
        return tab

    with browser.new_context(viewport={"width": 1100, "height": 760}, reduced_motion="reduce") as context:
        yield open_page
    for tab in tabs:
        assert tab.complaints == []
        assert [url for url in tab.requests if not url.startswith(("file:///", "blob:"))] == []


@pytest.fixture
def review(cli, open_page, tmp_path):
    """Writes a page with these arguments, and opens it."""

    def review(*arguments):
        cli("review", *arguments, "-o", tmp_path / "pages" / "page.html")
        return open_page(tmp_path / "pages" / "page.html")

    return review


@pytest.fixture
def harbor():
    """The options that give the demo's lattices their model and their sound."""
    return "--lm", DATA / "harbor.arpa.gz", "--audio", DATA / "recordings"
