import networkx as nx
import pandas as pd
import pytest

import lattice_store
from lattice_store import BatchError, InputError, Store
from lattice_store.store import lattices


@pytest.fixture
def store(database, samples):
    with Store() as store:
        store.load(samples[0], "c")
        store.load_lm(samples[1], "m")
        yield store


def test_the_public_names_are_few_and_real():
    assert sorted(lattice_store.__all__) == [
        "BatchError",
        "InputError",
        "LatticeStoreError",
        "Method",
        "ServerError",
        "Store",
    ]
    assert all(getattr(lattice_store, name) for name in lattice_store.__all__)


def test_results_are_the_command_lines_as_frames(store, cli):
    paths = store.decode(corpus="c", lm="m", nbest=3, lm_scale=2)
    assert paths.to_dict("records") == cli.rows("decode", "--corpus", "c", "--lm", "m", "--nbest", 3, "--lm-scale", 2)
    best = store.query("best-paths", {"corpus": "c", "run": paths.attrs["run"]})
    assert list(best.text) == ["recognize speech", "a speech"]
    assert list(store.find("beach", corpus="c").lattice) == ["007"]
    assert list(store.load_references({"007": "recognize  speech"}, "c").references) == [1]
    store.delete("run", paths.attrs["run"], corpus="c")
    assert len(store.list("run")) == 1


def test_the_cache_saves_pulls_until_anyone_edits(store, cypher, monkeypatch):
    pulls = []
    pull = lattices.pull_lattices
    monkeypatch.setattr(lattices, "pull_lattices", lambda *arguments: pulls.append(1) or pull(*arguments))

    def best():
        return store.decode(corpus="c", lattice="007", lm="m", engine="networkx").text[0]

    assert (best(), best(), len(pulls)) == ("recognize speech", "recognize speech", 1)
    cypher("MATCH ()-[arc:ARC {word: 'recognize'}]->() SET arc.acoustic = -99")
    assert best() == "wreck a nice speech"
    store.query(cypher="MATCH ()-[arc:ARC {word: 'speech'}]->() DELETE arc", write=True)
    assert best() == "wreck a nice beach"


def test_graphs_come_out_and_go_back_in(store):
    graph = store.graph(corpus="c", lattice="007")
    assert isinstance(graph, nx.MultiDiGraph)
    graph.remove_edges_from([edge[:3] for edge in graph.edges(keys=True, data="word") if edge[3] == "wreck"])
    assert list(store.decode(graph).text) == ["recognize beach"]
    store.load(graph, "edited")
    assert list(store.decode(corpus="edited").text) == ["recognize beach"]
    assert store.graph(corpus="c", lattice="007").number_of_edges() == 7

    store.expand("c", "e", lm="m")
    stored = store.graph(corpus="c", lattice="hello", expansion="e")
    assert sorted(history for _, history in stored.nodes(data="history")) == ["</s>", "<s>", "a", "nice", "speech"]
    assert nx.utils.graphs_equal(stored, store.graph(corpus="c", lattice="hello", lm="m"))
    with pytest.raises(InputError, match="several lattices"):
        store.graph(corpus="c")


def test_a_failed_item_raises_after_the_rest_is_done(samples, tmp_path):
    table = pd.DataFrame({"lattice": "t", "position": [1, 1], "word": ["a", "b"], "score": [0.2, 0.7]})
    with Store() as store, pytest.raises(BatchError, match=r"absent\.slf") as caught:
        store.decode([tmp_path / "absent.slf", table, samples[0] / "hello.slf"])
    assert list(caught.value.results.text) == ["b", "nice speech"]
    assert len(caught.value.failures) == 1


def test_a_misspelt_keyword_is_an_error(samples):
    with pytest.raises(TypeError, match="lm_scal"):
        Store().decode(samples[0], lm_scal=2)
