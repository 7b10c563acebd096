import re
import shlex

import pytest

from lattice_store.demo.script import DATA
from lattice_store.store.library import named_queries

NEEDS_A_TAGGER_OR_GRAMMAR = re.compile(r"tag|Phrase|CATEGORY|proposed")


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

    for query in named_queries():
        if not NEEDS_A_TAGGER_OR_GRAMMAR.search(query.cypher):
            example = re.search(r":param (.*)", query.cypher)
            parameters = cypher(f"RETURN {example[1]} AS it")[0]["it"] if example else {}
            assert cypher(query.cypher, **parameters), query.name


def test_the_demo_leaves_data_of_the_same_name_alone(cli, cypher, tmp_path):
    (tmp_path / "demo-3-review.html").write_text("mine")
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", "demo")
    cli("decode", "--corpus", "demo", "--run", "rescored")
    cli("load-lm", DATA / "harbor.arpa.gz", "--name", "demo-2")
    before = cli.rows("list")
    assert "--corpus demo-3" in cli("demo").out
    assert (tmp_path / "demo-3-review.html").read_text() == "mine"
    assert [row for row in cli.rows("list") if "demo-3" not in (row["corpus"], row["name"])] == before
