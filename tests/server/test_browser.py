"""`browse`, and the page that it opens."""

import html
import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from lattice_store.demo.script import DATA
from lattice_store.server.browser import GUIDE, STYLE, browser_file, string_literal

NAME = "Zoë's #1 & \\u0027 <b>100%+; $run"
SENTENCE = "a strong wind is blowing from the north"


@pytest.fixture
def wind(database, cli):
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", NAME)
    cli("expand", "--corpus", NAME, "--lm", DATA / "harbor.arpa.gz", "--name", "trigram", "--max-edges", 50)
    cli("decode", "--corpus", NAME, "--expansion", "trigram", "--run", NAME, "--nbest", 5)


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.set_default_timeout(90_000)
        yield page


def browse(cli, *options):
    return dict(re.findall(r"(\w+): +(.*)", cli("browse", "--no-open", *options).out))


def query_in(login):
    return parse_qs(urlsplit(login["address"]).query)["arg"][0]


def test_any_name_stays_text(cypher):
    @given(st.lists(st.sampled_from([*"\\'\"&#u;\n`", "u0027", "u005c"]) | st.characters(codec="utf-8")).map("".join))
    @example(NAME)
    def check(text):
        assert cypher(f"RETURN {string_literal(text)} AS text") == [{"text": text}]
        assert not set("&#") & set(string_literal(text))

    check()


def test_the_query_suits_what_is_stored(cli, cypher):
    assert "demo" in cli("browse", "--no-open").err
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", NAME)
    assert len(cypher(query_in(browse(cli)))) == 20
    cli("decode", "--corpus", NAME, "--lm", DATA / "harbor.arpa.gz")
    assert sorted(row["token"]["word"] for row in cypher(query_in(browse(cli)))) == sorted(SENTENCE.split())
    assert "has no corpus 'x'" in cli("browse", "--corpus", "x", status=1).err
    assert "has no lattice 'x'" in cli("browse", "--corpus", NAME, "--lattice", "x", status=1).err
    assert "give --corpus" in cli("browse", "--lattice", "wind", status=1).err


def test_the_password_of_another_server_is_not_printed(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", database.connection.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", database.connection.password)
    result = cli("browse", "--no-open")
    assert database.connection.password not in result.out + result.err
    assert STYLE in result.err


def test_the_guides_queries_find_something(wind, cypher):
    queries = re.findall(r"<pre[^>]*>(.*?)</pre>", browser_file(GUIDE).read_text(), re.DOTALL)
    assert [bool(cypher(html.unescape(query))) for query in queries] == [True] * 3


def test_words_and_histories_show_in_chromium(wind, cli, page):
    def captions(kind):
        frame = page.get_by_test_id("frame").first
        frame.locator("g.node text").first.wait_for(state="attached")
        return {"".join(text.split()) for text in frame.locator(f"g.{kind}").all_text_contents()}

    outside = []
    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: (outside.append(route), route.abort()))
    login = browse(cli, "--corpus", NAME, "--lattice", "wind")
    page.goto(login["address"])
    page.get_by_test_id("password").fill(login["password"])
    page.get_by_test_id("connect").click()
    page.get_by_text("A run's paths are chains of tokens").wait_for()
    page.get_by_text("node.Token").wait_for()
    page.get_by_test_id("editor-Run").click()
    assert set(SENTENCE.split()) <= captions("node")
    assert {"wind", "north"} <= captions("relationship")

    page.locator("#monaco-main-editor").click()
    page.keyboard.insert_text("MATCH (vertex:Vertex {history: 'the north'}) RETURN vertex")
    page.get_by_test_id("editor-Run").click()
    page.get_by_test_id("frame").first.get_by_text("Vertex (").wait_for()
    assert captions("node") == {"thenorth"}
    assert not outside
