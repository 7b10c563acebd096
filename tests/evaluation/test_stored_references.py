"""References of every form, through `load-references` and a run on a real server."""

import json

import pytest

CORPUS = "--corpus", "c"
STM = "talk A ann 0.0 1.5 Green\ntalk A x 1.5 2.0 IGNORE_TIME_SEGMENT_IN_SCORING\ntalk A bo 2.0 3.0 <o> kettle\n"


@pytest.fixture
def prepare(cli, database, tmp_path):
    """Load files of hypotheses and references, each a name and a text, and decode. Gives a function that scores."""

    def run(heard, said, *load_flags):
        for name, text in heard, said:
            (tmp_path / name).write_text(text, encoding="utf-8")
        cli("load", tmp_path / heard[0], *CORPUS, *load_flags)
        cli("load-references", tmp_path / said[0], *CORPUS)
        cli("decode", *CORPUS, "--run", "r")

        def score(*flags, fields=("errors", "words", "oracle_errors")):
            return [tuple(row[key] for key in fields) for row in cli.rows("score", *CORPUS, "--run", "r", *flags)]

        return score

    return run


def table(**texts):
    rows = (f"{key},{at},{word},1\n" for key, text in texts.items() for at, word in enumerate(text.split(), 1))
    return "words.csv", "lattice,position,word,score\n" + "".join(rows)


def test_the_notation_of_trn_is_not_words(prepare):
    said = "<s> green(2) (uh) kettle </s> (u1)\n{gray/grey} { @ / old } kettle {bn (u2)\n"
    score = prepare(table(u1="green kettle", u2="grey kettle {bn"), ("ref.trn", said))
    assert score() == [(1, 6, 1)]
    assert score("--optional-words") == [(0, 6, 0)]


def test_words_of_other_scripts_and_silences(prepare):
    said = "u1 青い\u3000傘 sil (laughs)\nu2 İnce İp (coughs)\n"
    score = prepare(table(u1="青い 傘 sil (laughs)", u2="ince ip (coughs)"), ("text", said), "--silence", "sil")
    assert score() == [(0, 7, 0)]
    assert score("--normalize", "none") == [(2, 6, 2)]
    assert score("--normalize", "none", "--ignore-case") == [(0, 6, 0)]


def test_stm_keeps_its_times_and_speakers(prepare, cypher, cli, tmp_path):
    heard = "talk 1 0.2 0.5 green 0.9\ntalk 1 1.6 0.2 um 0.9\ntalk 1 2.2 0.5 cattle 0.4\n"
    score = prepare(("talk.ctm", heard), ("ref.stm", STM))
    assert cypher("MATCH (it:Lattice) RETURN it.reference AS text") == [{"text": "Green kettle"}]
    assert score(fields=("errors", "words", "oracle_errors", "ece")) == [(1, 2, 1, pytest.approx(0.25))]
    assert score("--by-speaker", fields=("speaker", "errors")) == [("ann", 0), ("bo", 1)]

    (tmp_path / "talk.ctm").write_text(heard.replace("cattle", "kettle"))
    cli("load", tmp_path / "talk.ctm", *CORPUS, "--replace")
    cli("decode", *CORPUS, "--run", "r")
    assert score() == [(0, 2, 0)]
    cypher("MATCH (it:Lattice) SET it.reference = 'green um'")
    assert score() == [(1, 2, 1)]
    assert score("--references", tmp_path / "ref.stm") == [(0, 2, 0)]


def test_the_lattices_of_one_recording_share_its_segments(prepare, cypher):
    words = (0.2, "green"), (2.2, "kettle")
    results = [{"result": [{"conf": 1, "start": at, "end": at + 0.6, "word": it}], "text": it} for at, it in words]
    score = prepare(("talk.json", "\n".join(map(json.dumps, results))), ("ref.stm", STM))
    rows = cypher("MATCH (it:Lattice) RETURN it.reference AS text ORDER BY it.id")
    assert [row["text"] for row in rows] == ["Green", "kettle"]
    assert score(fields=("errors", "words", "lattices")) == [(0, 2, 2)]


def test_subtitles_as_references(prepare, cypher):
    score = prepare(
        table(talk="twenty dollars please"), ("talk.vtt", "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Ann>$20, Please!\n")
    )
    assert cypher("MATCH (it:Lattice) RETURN it.reference AS text") == [{"text": "$20 please"}]
    assert score() == [(2, 2, 2)]
    assert score("--normalize", "english") == [(0, 2, 0)]
    assert score("--by-speaker", fields=["speaker"]) == [("Ann",)]


def test_a_stored_text_scores_as_its_file_does(prepare):
    score = prepare(("hyp.txt", "u1 Green kettle , hot\n"), ("ref.txt", "u1 Green Kettle , hot\n"))
    assert score(fields=("errors", "words")) == [(0, 3)]
