"""`browse`, and the page that it opens."""

import html
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from helpers.browsing import chromium
from helpers.samples import slf
from lattice_store.demo.script import DATA
from lattice_store.server.browser import STYLE, guide, string_literal

NAME = "Zoë's #1 & \\u0027 <b>100%+; $run"
SENTENCE = "a strong wind is blowing from the north"


@pytest.fixture
def wind(database, cli):
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", NAME)
    cli("expand", "--corpus", NAME, "--lm", DATA / "harbor.arpa.gz", "--name", "trigram", "--max-edges", 50)
    cli("decode", "--corpus", NAME, "--expansion", "trigram", "--run", NAME, "--nbest", 5)


@pytest.fixture
def page():
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.set_default_timeout(90_000)
        yield page


def browse(cli, *options):
    return dict(re.findall(r"(\w+): +(.*)", cli("browse", "--no-open", *options).out))


def query_in(login):
    return parse_qs(urlsplit(login["address"]).query)["arg"][0]


def queries_of_the_guide():
    return list(map(html.unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", guide(), re.DOTALL)))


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
    assert [len(row["others"]) for row in cypher(query_in(browse(cli)))] == [3]
    assert "has no corpus 'x'" in cli("browse", "--corpus", "x", status=1).err
    assert "has no lattice 'x'" in cli("browse", "--corpus", NAME, "--lattice", "x", status=1).err
    assert "give --corpus" in cli("browse", "--lattice", "wind", status=1).err


def test_the_first_picture_has_the_best_words_around_the_doubt_and_their_strongest_alternatives(
    database, cli, tmp_path
):
    arcs = [(at, at + 1, word, -1.0) for at, word in enumerate(["a", "b", "c", "!NULL", "d", "e", "f", "g", "h"])]
    arcs += [(4, 5, f"d{at}", -1.0 - at / 10) for at in range(1, 7)] + [(4, 6, "de", -2.15), (0, 1, "far", -9.0)]
    (tmp_path / "doubt.slf").write_text(slf(arcs))
    (tmp_path / "certain.slf").write_text(slf(arcs[:2]))
    cli("load", tmp_path / "doubt.slf", tmp_path / "certain.slf", "--corpus", "c")
    cli("decode", "--corpus", "c")

    def picture(query):
        with database.session() as session:
            best, others, chain = session.run(query).single()
        tokens = {node["word"] for path in chain for node in path.nodes}
        words = [[" ".join(arc.get("word", "-") for arc in way) for way in ways] for ways in (best, others)]
        return "".join(sorted(words[0])), words[1], "".join(sorted(tokens))

    assert picture(query_in(browse(cli))) == ("-bcdef", ["d1", "de", "d2"], "bcdef")
    wider = picture(queries_of_the_guide()[0])
    assert wider == ("-abcdefgh", ["d1", "de", "d2", "d3", "d4", "d5", "d6", "far"], "abcdefgh")


def test_the_password_of_another_server_is_not_printed(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", database.connection.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", database.connection.password)
    result = cli("browse", "--no-open")
    assert database.connection.password not in result.out + result.err
    assert STYLE in result.err


def test_the_guides_queries_find_something(wind, cypher):
    assert [bool(cypher(query)) for query in queries_of_the_guide()] == [True] * 4


def test_words_and_histories_show_in_chromium(wind, cli, page, database):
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
    page.get_by_text("The yellow chain is the best path").wait_for()
    page.get_by_text("node.Token").wait_for()
    page.get_by_test_id("editor-Run").click()
    words = captions("node") & set(SENTENCE.split())
    assert 3 <= len(words) <= 5 and words < captions("relationship")
    with database.session() as session:
        returned = {arc for ways in session.run(query_in(login)).single() for way in ways for arc in way}
    assert page.get_by_test_id("frame").first.locator("g.relationship").count() == len(returned)

    page.locator("#monaco-main-editor").click()
    page.keyboard.insert_text("MATCH (vertex:Vertex {history: 'the north'}) RETURN vertex")
    page.get_by_test_id("editor-Run").click()
    page.get_by_test_id("frame").first.get_by_text("Vertex (").wait_for()
    assert captions("node") == {"thenorth"}
    assert not outside
