import pytest

CTM = """call A 0.0 0.5 good
call A 0.5 0.5 morning
call A 4.0 0.5 yes
call A 6.0 0.5 bye
call B 2.0 0.5 hello
call B 3.0 2.0 Thornton
"""
RTTM = """;; from a diarizer
SPKR-INFO call.wav 1 <NA> <NA> <NA> unknown Ada <NA> <NA>
SPEAKER call.wav 1 0.0 1.1 <NA> <NA> Ada <NA> <NA>
SPEAKER call.wav 1 1.9 3.2 <NA> <NA> Bo <b> <NA> <NA>
SPEAKER call.wav 1 4.0 0.5 <NA> <NA> Ada <NA> <NA>
SPEAKER call.wav 1 6.6 0.5 <NA> <NA> Ada <NA> <NA>
"""
WORDS = (
    "MATCH (token:Token)-[:SPOKEN_BY]->(it:Speaker {corpus: 'c'}) RETURN it.name AS name, collect(token.word) AS words"
)


@pytest.fixture
def said(cypher):
    return lambda: {it["name"]: " ".join(sorted(set(it["words"]))) for it in cypher(WORDS)}


@pytest.fixture
def turns(cli, database, tmp_path):
    (tmp_path / "call.ctm").write_text(CTM)
    (tmp_path / "turns.rttm").write_text(RTTM)
    cli("load", tmp_path / "call.ctm", "--corpus", "c")
    return tmp_path / "turns.rttm"


def test_turns_name_every_path_and_outlive_a_new_lattice(cli, turns, said, cypher, census, tmp_path):
    cli("decode", "--corpus", "c", "--run", "before")
    assert cli.rows("load-speakers", turns, "--corpus", "c") == [
        {"document": "call", "turns": 4, "speakers": ["Ada", "Bo <b>"]}
    ]
    cli("decode", "--corpus", "c", "--run", "after")
    assert said() == {"Ada": "bye good morning yes", "Bo <b>": "hello thornton"}
    assert cypher("MATCH (it:Token) RETURN count(*) AS n, sum(COUNT { (it)-[:SPOKEN_BY]->() }) AS linked") == [
        {"n": 18, "linked": 18}
    ]
    (tmp_path / "call.ctm").write_text(CTM.replace("bye", "goodbye"))
    cli("load", tmp_path / "call.ctm", "--corpus", "c", "--replace")
    for options in [], ["--acoustic-scale", 2]:
        text = cli("export", "--corpus", "c", "--to", "text", "-o", "-", *options).out
        assert "Bo <b>: hello Thornton" in text and "Ada: goodbye" in text

    (tmp_path / "turns.stm").write_text("call 1 Cy 0 1.5 good morning\ncall 1 Di 2 5 hello\n")
    cli("load-speakers", tmp_path / "turns.stm", "--corpus", "c")
    assert (set(said()), census()["Speaker"]) == ({"Cy", "Di"}, 2)
    cli("delete", "corpus", "c", "--yes")
    assert census() == {}


def test_an_engines_speakers_are_nodes(cli, database, said, tmp_path):
    (tmp_path / "a.ctm").write_text("a 1 0 1 so 0.9 lex Ada\na 1 1 1 well 0.9 lex Bo\n")
    cli("load", tmp_path / "a.ctm", "--corpus", "c")
    assert said() == {"Ada": "so", "Bo": "well"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SPEAKER other 1 0 1 <NA> <NA> A", "none of its ids (other)"),
        ("SPEAKER call 1 0 -1 <NA> <NA> A", "turns.rttm:1: the turn lasts -1 s"),
        ("SPEAKER call 1 x 1 <NA> <NA> A", "turns.rttm:1:"),
        ("\nhello there", "turns.rttm:2: expected"),
        ("", "holds no turns"),
    ],
)
def test_bad_turns_get_one_message(cli, turns, census, text, message):
    turns.write_text(text)
    assert message in cli("load-speakers", turns, "--corpus", "c", status=1).err
    assert "Speaker" not in census()
