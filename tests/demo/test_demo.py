import re
import shlex

import pytest
from playwright.sync_api import expect

from helpers.browsing import chromium
from lattice_store.demo.script import DATA
from lattice_store.store.library import named_queries


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_shows_what_it_says_and_the_queries_examples_run_on_it(cli, cypher, tmp_path):
    out = cli("demo").out
    assert "illustration, not a measurement" in out
    assert (tmp_path / "demo-review.html").as_uri() in out
    assert (tmp_path / "demo-review.html").read_text().count('data-type="audio/') == 8
    first, second = (cli.rows("score", "--corpus", "demo", "--run", run)[-1] for run in ("first-pass", "rescored"))
    assert second["errors"] < first["errors"] / 2

    best = cli.rows("query", "best-paths", "--param", "corpus=demo", "--param", "run=rescored")
    assert not any("this" in row["text"].split() for row in best)
    command, _, shown = out.split("$ lattice-store ")[-1].partition("\n")
    [found] = cli.rows(*shlex.split(command))
    assert (found["lattice"], found["in_best_path"]) == ("whale", False)
    assert "whale" in shown.partition("#")[0]

    login = dict(re.findall(r"(\w+): +(.*)", cli("browse", "--no-open").out))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(90_000)
        page.goto(login["address"].partition("&cmd=")[0])
        page.get_by_test_id("password").fill(login["password"])
        page.get_by_test_id("connect").click()
        page.get_by_text("node.Token").wait_for()
        for query in named_queries():
            for text in *re.findall(r":param .*", query.cypher), query.cypher:
                frame = run_in_browser(page, text)
            frame.get_by_text(re.compile(r"Started streaming|no records|Error")).first.wait_for()
            assert "Started streaming" in frame.inner_text(), query.name


def run_in_browser(page, text):
    """Gives the frame of its result."""
    for command in ":clear", text:
        page.locator("#monaco-main-editor").click()
        page.keyboard.insert_text(command)
        page.get_by_test_id("editor-Run").click()
        expect(page.get_by_test_id("frame")).to_have_count(int(command is text))
    if text.startswith(":param"):
        page.get_by_test_id("frame").get_by_text("Successfully set").wait_for()
    return page.get_by_test_id("frame")


def test_the_demo_leaves_data_of_the_same_name_alone(cli, cypher, tmp_path):
    (tmp_path / "demo-3-review.html").write_text("mine")
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", "demo")
    cli("decode", "--corpus", "demo", "--run", "rescored")
    cli("load-lm", DATA / "harbor.arpa.gz", "--name", "demo-2")
    before = cli.rows("list")
    assert "--corpus demo-3" in cli("demo").out
    assert (tmp_path / "demo-3-review.html").read_text() == "mine"
    assert [row for row in cli.rows("list") if "demo-3" not in f"{row['corpus']} {row['name']}"] == before
