import math
import random

import pytest

from helpers.samples import slf
from helpers.strategies import make_lattice
from lattice_store import InputError, Store
from lattice_store.search.phrases import terms
from lattice_store.store import lattices
from lattice_store.store.rankings import rankings

LATTICES = {
    "one": [
        (0, 1, "New", math.log(0.5)),
        (0, 1, "new", math.log(0.3)),
        (0, 1, "knew", math.log(0.2)),
        (1, 2, "York", 0),
    ],
    "two": [(0, 1, "didn\u2019t", math.log(0.75)), (0, 1, "new", math.log(0.25)), (1, 2, "STRASSE", 0)],
    "three": [(0, 1, "didn't", 0), (1, 2, "go", 0)],
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lattices").mkdir()
    for name, arcs in LATTICES.items():
        (tmp_path / "lattices" / f"{name}.slf").write_text(slf(arcs), encoding="utf-8")
    return tmp_path / "lattices"


@pytest.fixture(params=["files", pytest.param("corpus", marks=pytest.mark.slow)])
def source(request, cli, folder):
    if request.param == "files":
        return [folder]
    request.getfixturevalue("database")
    cli("load", folder, "--corpus", "c")
    return ["--corpus", "c"]


def found(rows):
    return [
        (*([row["phrase"]] if "phrase" in row else []), row["lattice"], round(row["probability"], 6)) for row in rows
    ]


def test_ignoring_case_sums_the_spellings(cli, source):
    assert found(cli.rows("find", "new York", *source, "--match-case")) == [("one", 0.3)]
    assert "no lattice holds 'new york'" in cli("find", "new york", *source, "--match-case").err
    [row] = cli.rows("find", "NEW york", *source)
    assert (row["probability"], row["in_best_path"], row["hits"][0]["best_words"]) == (0.8, True, "New York")
    assert found(cli.rows("find", "stra\u00dfe", *source, "--ignore-case")) == [("two", 1.0)]


SPELLINGS = {
    "wasser": ["Wa\u017f\u017fer", "WASSER,", "\u201eWa\u00dfer\u201c", "(wasser)."],
    "office": ["o\ufb03ce", "O\ufb00ice!", "--Office"],
    "izmir'de": ["\u0130zmir\u2019de", "IZMIR\u02bcDE"],
    "\u03bf\u03b4\u03cc\u03c2": ["\u039f\u0394\u038c\u03a3", "\u00ab\u039f\u03b4\u03cc\u03c2\u00bb"],
}


def test_the_index_finds_every_spelling_and_marks_break_no_phrase(cli, database, tmp_path):
    for at, word in enumerate([*(it for words in SPELLINGS.values() for it in words), "wassers", "off"]):
        arcs = [(0, 1, "The", 0), (1, 2, ";", 0), (2, 3, word, 0)]
        (tmp_path / f"{at}.slf").write_text(slf(arcs), encoding="utf-8")
    cli("load", *tmp_path.glob("*.slf"), "--corpus", "c")
    for typed, words in SPELLINGS.items():
        for flags in [], ["--limit", 4]:
            rows = cli.rows("find", f"the {typed}?", "--corpus", "c", *flags)
            assert sorted(it["hits"][0]["best_words"] for it in rows) == sorted(f"The ; {it}" for it in words)
    assert len(cli.rows("find", "The ;", "--corpus", "c", "--match-case")) == 13
    assert "--match-case" in cli("find", ";", "--corpus", "c", status=1).err


def test_case_is_matched_as_a_transcript_writes_it(cli, tmp_path):
    (file := tmp_path / "talk.srt").write_text("1\n00:00:01,000 --> 00:00:05,000\nAsk Bill, then pay the bill.\n")
    for flags, hits in ([], ["Bill,", "bill."]), (["--match-case"], ["Bill,"]):
        assert [it["best_words"] for it in cli.rows("find", "Bill", file, *flags)[0]["hits"]] == hits


def test_apostrophes_and_spaces_are_found_however_they_are_typed(cli, source):
    for typed in "didn't", "didn\u2019t":
        assert found(cli.rows("find", typed, *source)) == [("three", 1.0), ("two", 0.75)]
    assert found(cli.rows("find", "didn\u2019t\u3000go", *source)) == [("three", 1.0)]


def test_a_file_of_phrases_gives_what_each_gives_alone(cli, source, tmp_path):
    phrases = ["new", "absent", "didn't go", "New York", "didn't"]
    (tmp_path / "phrases.txt").write_text("\r\n".join(["# to find", *phrases, "", " new "]), encoding="utf-16")
    least = "--min-relevance", 0
    for flags in [], ["--match-case"], ["--min-probability", 0.4]:
        alone = [{"phrase": it} | row for it in phrases for row in cli.rows("find", it, *source, *flags, *least)]
        assert len(alone) >= 4
        assert cli.rows("find", "--phrases", tmp_path / "phrases.txt", *source, *flags) == alone
    assert "didn't go" in cli("find", "--phrases", tmp_path / "phrases.txt", *source).out


def test_relevance_raises_only_a_phrase_that_is_unlikely_everywhere(cli, folder):
    def relevance(phrase, *flags):
        rows = cli.rows("find", phrase, folder, "--match-case", "--min-relevance", *flags)
        return {row["lattice"]: row["relevance"] for row in rows}

    assert relevance("didn't", 0) == {"three": 1.0, "two": 0.75}
    assert relevance("new", 0) == pytest.approx({"one": 0.3 / 0.55**0.75, "two": 0.25 / 0.55**0.75})
    assert (
        relevance("new", 0.4) == relevance("new", 0, "--min-probability", 0.28) == {"one": relevance("new", 0)["one"]}
    )


def test_phrases_from_python(folder, tmp_path):
    (tmp_path / "phrases.txt").write_text("go\nyork\n")
    with Store() as store:
        frame = store.find(["go", "york"], folder, ignore_case=True)
        assert found(frame.to_dict("records")) == [("go", "three", 1.0), ("york", "one", 1.0)]
        assert store.find(inputs=folder, phrases=tmp_path / "phrases.txt", ignore_case=True).equals(frame)
        assert "phrase" not in store.find("go", folder)
        with pytest.raises(InputError, match="not both"):
            store.find("go", folder, phrases=tmp_path / "phrases.txt")
        with pytest.raises(InputError, match=r"item 2 .* one string"):
            store.find(["go", ["new", "york"]], folder)


def test_silence_words_leave_the_phrase_as_they_leave_the_lattice(cli, folder):
    assert found(cli.rows("find", "didn't go", folder, "--silence", "go")) == [("three", 1.0), ("two", 0.75)]


@pytest.mark.parametrize(
    ("text", "message"),
    [("\n\n", "phrases.txt holds no phrases"), ("go\n" + "a " * 101, "phrases.txt:2: has 101 words")],
)
def test_a_bad_file_of_phrases_is_named(cli, folder, tmp_path, text, message):
    (tmp_path / "phrases.txt").write_text(text)
    assert message in cli("find", "--phrases", tmp_path / "phrases.txt", folder, status=1).err


@pytest.fixture
def pulled(monkeypatch):
    """The ids of the lattices that were pulled from the store."""
    ids, pull = [], lattices.pull_lattices
    monkeypatch.setattr(lattices, "pull_lattices", lambda at, refs: ids.extend(it.id for it in refs) or pull(at, refs))
    return ids


def random_corpus():
    """Each of 30 lattices twice, so that there are ties. `faint` is nowhere likely enough to be stored."""
    draw, made = random.Random(0), []
    for number in range(30):
        alternatives = [
            (at, word) for at in range(5) for word in draw.sample(["a", "b", "c", "it\u2019s", "e", "f"], 2)
        ]
        arcs = [(at, at + 1, word, -draw.uniform(0, 7), 0) for at, word in alternatives] + [(0, 1, "faint", -13, 0)]
        made += [make_lattice(arcs, f"{copy}{number}") for copy in "xy"]
    return made


@pytest.mark.parametrize("most_edges", [10**6, -1], ids=["probabilities", "bounds"])
def test_a_limit_gives_the_first_rows_and_pulls_few_lattices(database, pulled, monkeypatch, most_edges):
    monkeypatch.setattr(terms, "_MOST_MATCHED_EDGES", most_edges)
    with Store(cache_mb=0) as store:
        store.load(random_corpus(), "c")
        store.load(random_corpus()[:9], "other")
        for phrase in "a", "it's", "b c", "a a", "a b c", "faint", "faint b", "absent":
            everything = store.find(phrase, corpus="c").to_dict("records")
            for limit in 1, 5, 100:
                assert store.find(phrase, corpus="c", limit=limit).to_dict("records") == everything[:limit]
            likely = store.find(phrase, corpus="c", limit=100, min_probability=0.5).to_dict("records")
            assert likely == [it for it in everything if it["probability"] >= 0.5]
        pulled.clear()
        store.find("a", corpus="c", limit=5)
        assert len(pulled) == 5 if most_edges > 0 else 5 < len(pulled) < 45


def test_a_pair_of_common_words_pulls_only_the_lattices_that_lead_for_the_pair(database, pulled):
    texts = ["a c b"] * 30 + ["a b c"] * 10
    made = [
        make_lattice([(at, at + 1, word, 0, 0) for at, word in enumerate(text.split())], f"{number:02}")
        for number, text in enumerate(texts)
    ]
    with Store(cache_mb=0) as store:
        store.load(made, "c")
        store.find("a", corpus="c", limit=1)
        pulled.clear()
        assert list(store.find("a b", corpus="c", limit=3).lattice) == pulled == ["30", "31", "32"]


def test_pages_of_a_ranking_hold_each_lattice_once(database):
    with Store() as store:
        store.load(random_corpus(), "c")
        expected = list(store.find("a", corpus="c").lattice)
    for page_size in range(1, 12):
        assert [it.ref.id for it in rankings(database, "c", [("a",)], page_size)["a",]] == expected


def test_the_index_follows_every_change_and_only_an_outside_one_pulls_the_corpus(cli, cypher, census, folder, pulled):
    def first(*flags):
        pulled.clear()
        return [it["lattice"] for it in cli.rows("find", "new", "--corpus", "c", "--limit", 1, *flags)]

    def words():
        return {it["text"] for it in cypher("MATCH (it:Word) RETURN it.text AS text")}

    cli("load", folder, "--corpus", "c")
    assert words() == {"new", "knew", "york", "didn't", "strasse", "go"}
    assert first() == first() == pulled == ["one"]
    assert first("--acoustic-scale", 0) == ["one"]
    (folder / "three.slf").write_text(slf([(0, 1, "new", 0)]))
    cli("load", folder, "--corpus", "c", "--replace")
    assert "go" not in words() and first() == ["three"]
    (folder / "three.txt").write_text("Zanzibar")
    cli("correct", folder / "three.txt", "--corpus", "c")
    assert "zanzibar" in words() and first() == ["one"]
    cli("delete", "corrections", "three", "--corpus", "c", "--yes")
    assert "zanzibar" not in words() and first() == ["three"]
    cli("delete", "lattice", "three", "--corpus", "c", "--yes")
    assert first() == pulled == ["one"]

    cypher("MATCH (:Lattice {id: 'two'})-->()-[arc:ARC {word: 'new'}]->() SET arc.acoustic = 9.0")
    assert (first(), "one" in pulled) == (["two"], True)
    assert first() == pulled == ["two"]
    cypher("MATCH ()-[arc:ARC {word: 'York'}]->() SET arc.word = 'Zealand'")
    assert found(cli.rows("find", "zeal*", "--corpus", "c")) == [("one", 1.0)]
    cli("delete", "corpus", "c", "--yes")
    assert census() == {}
