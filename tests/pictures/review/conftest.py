import pytest

from helpers.browsing import Tab, chromium
from lattice_store.demo.script import DATA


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
