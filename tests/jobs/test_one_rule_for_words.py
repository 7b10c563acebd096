"""Search and scoring take words alike in every format, from files and from the store."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lattice_store import Store
from loaders.samples import hocr_page
from loaders.transcript_samples import alto, equiv, page, textgrid


def timed(words):
    return [(word, at / 2, at / 2 + 0.5) for at, word in enumerate(words)]


def srt(text):
    return f"1\n00:00:00,000 --> 00:00:09,000\n{text}\n"


def page_of(*lines, prefix="l"):
    body = "".join(f'<TextLine id="{prefix}{at}">{equiv(it)}</TextLine>' for at, it in enumerate(lines))
    return page(f'<TextRegion id="r">{body}</TextRegion>')


def items(words, keys):
    return [dict(zip(keys.split(), it, strict=True)) for it in timed(words)]


def arcs(words, form):
    return "".join(form.format(at, at + 1, word) for at, word in enumerate(words))


FORMATS = {
    "subtitles": lambda words: srt(" ".join(words)),
    "whisper": lambda words: json.dumps(
        {"text": " ".join(words), "segments": [{"start": 0, "end": 9, "text": " ".join(words)}]}
    ),
    "vosk": lambda words: json.dumps({"text": " ".join(words), "result": items(words, "word start end")}),
    "assemblyai": lambda words: json.dumps(
        {"audio_duration": 9, "text": " ".join(words), "words": items(words, "text start end")}
    ),
    "nemo": lambda words: json.dumps({"audio_filepath": "u.wav", "duration": 9, "text": " ".join(words)}),
    "ctm": lambda words: "".join(f"u 1 {start} 0.5 {word}\n" for word, start, _ in timed(words)),
    "stm": lambda words: f"u 1 s 0.0 9.0 {' '.join(words)}\n",
    "trn": lambda words: f"{' '.join(words)} (u)\n",
    "text": lambda words: f"u {' '.join(words)}\n",
    "prose": " ".join,
    "textgrid": lambda words: textgrid(("words", timed(words))),
    "page": lambda words: page_of(" ".join(words[:2]), " ".join(words[2:])),
    "alto": lambda words: alto("".join(f'<String CONTENT="{it}"/>' for it in words)),
    "hocr": lambda words: hocr_page("".join(f"<span class='ocrx_word'>{it}</span>" for it in words)),
    "slf": lambda words: (
        f"VERSION=1.0\nN={len(words) + 1} L={len(words)}\n" + arcs(words, "J={0} S={0} E={1} W={2} a=-1\n")
    ),
    "kaldi": lambda words: "u\n" + arcs(words, "{} {} {} 1,1,\n") + f"{len(words)}\n",
    "openfst-transducer": lambda words: arcs(words, "{0} {1} {2} {2} 1\n") + f"{len(words)}\n",
    "mesh": lambda words: f"name u\nnumaligns {len(words)}\nposterior 1\n" + arcs(words, "align {0} {2} 1\n"),
    "srilm-nbest": lambda words: f"-1 -1 {len(words)} {' '.join(words)}\n",
    "nbest": lambda words: f"text\tscore\n{' '.join(words)}\t-1\n",
    "candidates": lambda words: "position\tword\tscore\n" + arcs(words, "{0}\t{2}\t1\n"),
}
# Each as it may be written, with the parts that a search sees and the words that are scored.
WORDS = {
    "Tide,": ("tide", "tide"),
    "tide": ("tide", "tide"),
    "LOW.": ("low", "low"),
    "low\u2014tide": ("low tide", "low tide"),
    "low-tide": ("low tide", "low-tide"),
    "didn\u2019t": ("didn't", "didn't"),
    "20": ("twenty", "20"),
    "Twenty": ("twenty", "twenty"),
    "\u5929\u6c17\u3002": ("\u5929 \u6c17", "\u5929 \u6c17"),
}
PHRASES = {"TIDE": "tide", "low tide": "low tide", "didn't 20": "didn't twenty", "\u6c17": "\u6c17"}


@settings(max_examples=12)
@given(words=st.lists(st.sampled_from(list(WORDS)), min_size=3, max_size=7))
def test_the_same_words_give_the_same_hits_and_score_in_any_format(words, tmp_path):
    searched, scored = (" ".join(WORDS[it][side] for it in words).split() for side in (0, 1))
    counts = {
        phrase: sum(searched[at : at + len(parts.split())] == parts.split() for at in range(len(searched)))
        for phrase, parts in PHRASES.items()
    }
    with Store() as store:
        for name, write in FORMATS.items():
            (path := tmp_path / "u").write_text(write(words), encoding="utf-8")
            rows = store.find(list(PHRASES), path, format=name, language="en")
            assert {it: sum(map(len, rows[rows.phrase == it].hits)) for it in PHRASES} == counts, name
            row = store.score(path, references={"u": " ".join([*scored, "more"])}, format=name).iloc[0]
            assert (row.words, row.errors) == (len(scored) + 1, 1), name


@pytest.fixture
def save(tmp_path):
    def save(name, text):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture
def find(cli, database):
    """The rows for some files. The same must come from the store, with and without a ranking."""

    def find(phrase, *files):
        rows = cli.rows("find", phrase, *files)
        if not cli.rows("list", "corpus"):
            cli("load", *files, "--corpus", "c")
            cli("decode", "--corpus", "c", "--store-posteriors")
        assert cli.rows("find", phrase, "--corpus", "c") == rows
        assert cli.rows("find", phrase, "--corpus", "c", "--limit", 1) == rows[:1]
        return rows

    return find


def test_numbers_and_titles_are_found_in_the_language_of_the_lattice(find, save):
    files = [
        save("digits.srt", srt("Mr. Hale paid $20 for 21 of the boats in 1984, and 105 more.")),
        save("spelled.srt", srt("mister hale paid twenty dollars for twenty-one of the boats")),
        save("german.srt", srt("Wir haben gestern 20 Boote im Hafen gesehen, und sieben Schiffe.")),
    ]
    english, expected = ["digits", "spelled"], {}
    expected |= dict.fromkeys(["mr hale", "Mister", "twenty", "21", "twenty one of", "20 dollars", "$20"], english)
    expected |= dict.fromkeys(["nineteen eighty four", "a hundred and five", "one hundred five"], english[:1])
    expected |= {
        "20": ["digits", "german", "spelled"],
        "zwanzig": ["german"],
        "7": ["german"],
        "eighty": [],
        "seven": [],
    }
    assert {it: sorted(row["lattice"] for row in find(it, *files)) for it in expected} == expected


def test_words_inside_others_are_found(find, save):
    files = save("a.srt", srt("A well-known trick\u2014honestly.")), save("b.srt", srt("天气好\uff0c用Python看天气"))
    expected = {"known trick": 1, "honestly": 1, "well known": 1, "天气": 2, "python": 1, "气好用": 1, "now": 0}
    assert {it: sum(len(row["hits"]) for row in find(it, *files)) for it in expected} == expected


def test_letters_that_are_timed_one_by_one_make_a_word(cli, save):
    segment = {"start": 0, "end": 4, "text": "用Go写", "words": items("用Go写", "word start end")}
    path = save("x.json", json.dumps({"segments": [segment], "word_segments": [], "language": "zh"}))
    assert [(it["start"], it["end"]) for it in cli.rows("find", "go", path)[0]["hits"]] == [(0.5, 1.5)]


def test_phrases_and_divided_words_run_over_line_ends(find, save, cli):
    path = save("p.xml", page_of("We saw the old", "light\u00ac", "house and a well-", "known Ha\u2e17", "fen there"))
    expected = {"old lighthouse and": "p-l0", "lighthouse": "p-l1", "well known": "p-l2", "hafen there": "p-l3"}
    assert {it: find(it, path)[0]["lattice"] for it in expected} == expected
    assert find("old house", path) == []
    [hit] = find("the old lighthouse", path)[0]["hits"]
    assert (hit["in_best_path"], hit["best_words"]) == (True, "the old light\u00ac house")
    cli("correct", save("p.txt", "We saw the old\nboat\nhouse and a well-\nknown Ha\u2e17\nfen there"), "--corpus", "c")
    assert [it["lattice"] for it in cli.rows("find", "old boat house", "--corpus", "c")] == ["p-l0"]


@pytest.mark.parametrize(
    ("name", "truth", "words", "errors"),
    [
        ("p.xml", page_of("Notes", "the boat left the har-", "bour at dawn"), 9, 2),
        ("p.xml", page_of("the boat left", "the har- bour at dawn", prefix="other"), 8, 1),
        ("p.txt", "The boat left the harbour\nat dawn.", 8, 1),
        ("any-name.xml", page_of("the boat left the har- bour at dawn"), 8, 1),
        ("lines.txt", "p-l0 the boat left the har-\np-l1 bour at dawn", 8, 1),
    ],
)
def test_a_page_is_scored_as_a_page(cli, database, save, name, truth, words, errors):
    ocr, truth = save("ocr/p.xml", page_of("the b0at left the har-", "bour at dawn")), save(f"truth/{name}", truth)
    rows = cli.rows("score", ocr, "--references", truth)
    if not name.startswith("any"):
        cli("load", ocr, "--corpus", "c")
        cli("decode", "--corpus", "c", "--run", "r")
        rows += cli.rows("score", "--corpus", "c", "--run", "r", "--references", truth)
        cli("load-references", truth, "--corpus", "c")
        rows += cli.rows("score", "--corpus", "c", "--run", "r")
    assert {(it["words"], it["errors"], it["oracle_errors"]) for it in rows} == {(words, errors, errors)}


def test_pages_vote_whatever_their_lines(cli, save):
    own = save("a/p.xml", page_of("the b0at left", "at dawn"))
    others = save("b/p.xml", page_of("the boat", "left at davvn", prefix="x")), save("c/p.txt", "the boat 1eft at dawn")
    rows = cli.rows("decode", own.parent, "--with", others[0].parent, "--with", others[1].parent)
    assert [it["text"] for it in rows] == ["the boat left", "at dawn"]


@pytest.mark.parametrize(
    ("said", "heard", "options", "counts"),
    [
        ("Yes, it's low tide.", "yes it\u2019s LOW\u00a0tide", (), (4, 0)),
        ("Yes, it's low tide.", "yes it's low tide", ("--normalize", "none"), (4, 2)),
        ("Yes, it's low tide.", "yes it's low tide", ("--sclite",), (4, 2)),
        ("there...maybe -- not", "there maybe not", (), (3, 0)),
        ("今天\uff0c天气很好。", "今天 天气 真好", (), (6, 1)),
        ("今天\uff0c天气很好。", "今天 天气 真好", ("--unit", "char"), (6, 1)),
        ("low tide", "sil low sp tide", (), (2, 0)),
        ("low tide", "low ti@@ de", (), (2, 0)),
    ],
)
def test_plain_words_are_scored(cli, save, said, heard, options, counts):
    result = cli(
        "score",
        save("hyp.txt", f"u1 {heard}"),
        "--references",
        save("ref.txt", f"u1 {said}"),
        *options,
        "--format",
        "jsonl",
    )
    assert ((result.rows[0]["words"], result.rows[0]["errors"]), result.err) == (counts, "")


def test_numbers_are_spelled_out_only_in_an_english_lattice(cli, save):
    def merged(*words):
        slots = [(at, at + 1, it) for at, it in enumerate(words)] + [(2, 3, "x")]
        nodes = "".join(f"I={at} t={at / 2}\n" for at in range(len(words) + 1))
        links = "".join(f"J={at} S={a} E={b} W={it} a=-1\n" for at, (a, b, it) in enumerate(slots))
        own = save("u.slf", f"VERSION=1.0\nN={len(words) + 1} L={len(slots)}\n{nodes}{links}")
        other = save("other/u.ctm", FORMATS["ctm"]([*words[:2], "20", *words[3:]]))
        rows = cli.rows("decode", own, "--with", other, "--nbest", 9)
        return {row["words"][2].get("plain", row["words"][2]["word"]) for row in rows} - {"x", "y"}

    assert merged("wir", "haben", "y", "boote", "im", "hafen", "gesehen") == {"20"}
    assert merged("we", "have", "y", "boats", "in", "the", "harbour") == {"twenty"}


def arpa(*words):
    listed = "".join(f"-2\t{it}\n" for it in ("<s>", "</s>", *words))
    return f"\\data\\\nngram 1={len(words) + 2}\n\n\\1-grams:\n{listed}\n\\end\\\n"


@pytest.mark.parametrize(("word", "known"), [("Boston", "boston"), ("mcdonald,", "McDonald"), ("Ely", "other")])
def test_a_sure_word_is_not_lost_for_its_case_or_for_being_unknown(cli, save, word, known):
    path = save("u.tsv", f"position\tword\tscore\n1\t{word}\t0.999999999\n1\tbottom\t1e-9\n")
    assert cli.rows("decode", path, "--lm", save("m.arpa", arpa(known, "bottom")))[0]["text"] == word


def test_pauses_and_pieces_stay_only_for_a_model_that_lists_them(cli, save, database):
    path = save("u.slf", FORMATS["slf"](["SILENCE", "low", "sp", "ti@@", "de", "sil"]))

    def text(*options):
        return cli.rows("decode", path, *options)[0]["text"]

    pieces = save("pieces.arpa", arpa("low", "ti@@", "de", "sp"))
    assert text() == text("--lm", save("m.arpa", arpa("low", "tide"))) == "low tide"
    assert text("--lm", pieces) == "low sp ti@@ de"
    assert text("--keep-labels") == "SILENCE low sp ti@@ de sil"
    assert cli.rows("decode", save("t.srt", srt("Bunu sil, sil ve Disney+ izle")))[0]["text"].count("sil") == 2
    cli("load", path, "--corpus", "c")
    assert "--keep-labels" in cli("decode", "--corpus", "c", "--lm", pieces, status=1).err


def test_a_file_without_confidences_gets_none(cli, save):
    assert not any("confidence" in it for it in cli.rows("decode", save("u.srt", srt("low tide")))[0]["words"])
    assert cli("decode", save("u.ctm", "u 1 0 1 low\nu 1 1 1 tide 0.5\n"), "--format", "ctm").out.split() == [
        *("u", "1", "0.000", "1.000", "low"),
        *("u", "1", "1.000", "1.000", "tide", "0.5000"),
    ]


def test_an_empty_choice_of_lattices_selects_none(loaded, samples):
    with Store() as store:
        assert store.decode(corpus="c", lattice=[]).empty
        assert store.decode(samples[0], lattice=[]).empty
        assert store.find("speech", corpus="c", lattice=[]).empty
        assert not store.find("speech", corpus="c", lattice=None).empty
