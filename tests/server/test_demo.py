import shlex

from lattice_store.demo.script import DATA


def test_the_demo_shows_what_it_says(cli, database):
    out = cli("demo").out
    assert "illustration, not a measurement" in out
    first, second = (cli.rows("score", "--corpus", "demo", "--run", run)[-1] for run in ("first-pass", "rescored"))
    assert second["errors"] < first["errors"] / 2

    *_, query, find = (part.partition("\n") for part in out.split("$ lattice-store "))
    assert "this" in query[2].partition("#")[0].split()
    [best] = (line for line in out.split("--run rescored --format text")[1].split("\n") if line.startswith("whale we"))
    assert "this" not in best.split()
    found = cli.rows(*shlex.split(find[0]))[0]
    assert found["lattice"] == "whale"
    assert not found["hits"][0]["in_best_path"]
    assert "whale" in find[2].partition("#")[0]


def test_the_demo_leaves_data_of_the_same_name_alone(cli, cypher):
    cli("load", DATA / "lattices/wind.slf.gz", "--corpus", "demo")
    cli("decode", "--corpus", "demo", "--run", "rescored")
    cli("load-lm", DATA / "harbor.arpa.gz", "--name", "demo-2")
    before = cli.rows("list")
    assert "--corpus demo-3" in cli("demo").out
    assert [row for row in cli.rows("list") if "demo-3" not in (row["corpus"], row["name"])] == before
