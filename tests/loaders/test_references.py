import pytest

from lattice_loaders.finding import read_file
from lattice_loaders.hypotheses import read_entries
from lattice_loaders.transcripts.references import given_references, read_references
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{a/b} { c / {d e/@}}", "{ a / b } { c / { d e / @ } }"),
        ("{bn {a/b} $y} c/d", "{bn { a / b } $y} c/d"),
        ("{bn { a / b }", "{bn { a / b }"),
        ("a @ b", "a { @ } b"),
        (r"a;tag b;;tag c\;d;tag ; e;", "a b c;d ; e;"),
    ],
)
def test_the_notation_of_trn(text, expected, save):
    assert read_references(save(f"{text} (u1)\n", "r.trn")) == {"u1": expected}


@pytest.mark.parametrize("name", ["ref.stm", "ref.txt"])
def test_stm(name, save):
    lines = "r b bo 0,5 1 no", "r A ann 3.0 4.0 <o,f> <unk> there", ";; note", "r a ann 1.0 2.0 hello", "q 1 cy 0 1"
    found = given_references(save("\n".join(lines), name))
    assert [(it.id, it.text) for it in found] == [("r-a", "hello <unk> there"), ("r-b", "no"), ("q", "")]
    assert found[1].segments[0][1:] == (0.5, 1, "bo")


def test_kaldi_text_with_numbers_is_no_stm(save):
    assert read_references(save("u1 count from 1 2 go\n", "text")) == {"u1": "count from 1 2 go"}


@pytest.mark.parametrize(
    ("text", "ids", "expected"),
    [
        ("u1 a (laughs)\nu2 b (coughs)\nu3 c\n", [], ["u1", "u2", "u3"]),
        ("fog a (laughs)\nwind b (coughs)\n", ["fog"], ["fog", "wind"]),
        ("fog a (laughs)\nwind b (coughs)\n", [], ["laughs", "coughs"]),
        ("The fog\nThe wind\n", ["page"], ["page"]),
    ],
)
def test_the_ids_settle_what_plain_text_is(text, ids, expected, save):
    assert [it.id for it in given_references(save(text, "page.txt"), ids=ids)] == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,sentence\nu1,fog lifts\nu2,rain\n", ":1: the column sentence is read as text"),
        ('\n"True text";"ID";\nfog lifts;u1;\nrain;u2;\n', ":2: the column True text is read as text"),
        ("Day one\t\n\nid\twords\nu1\tfog lifts\nu2\train\n", ":3: the column words is read as text"),
        ("file_name\ttext\nu1\tfog lifts\nu2\train\n", ":1: the column file_name is read as lattice"),
    ],
)
def test_one_known_name_settles_the_other_of_two_columns(text, warning, save, caplog):
    path = save(text, "table.txt")
    assert read_references(path) == {"u1": "fog lifts", "u2": "rain"}
    assert warning in caplog.text
    assert [it.words for it in read_entries(path, Reading())] == ["fog lifts", "rain"]


@pytest.mark.parametrize(
    ("text", "ids", "expected"),
    [
        ("u1\ttext\nu2\tsend it\n", [], {"u1": "text", "u2": "send it"}),
        ("noun\ttext\nverb\tsend\n", ["noun"], {"noun": "text", "verb": "send"}),
        ("id\tmy card\nhi\thello\n", ["id"], {"id": "my card", "hi": "hello"}),
        ("Text, he said,\nand fog, too\n", ["page"], {"page": "Text, he said, and fog, too"}),
    ],
)
def test_a_first_line_that_holds_a_columns_name_may_be_no_header(text, ids, expected, save):
    assert {it.id: it.text for it in given_references(save(text, "page.txt"), ids=ids)} == expected


def test_a_folder(save, tmp_path):
    save("The fog\nlifts\n", "one.txt"), save("1\n00:00:00,000 --> 00:00:01,000\nWind, rain.\n", "two.srt")
    save("u3 sun\n", "more.txt"), save("x y", ".hidden")
    assert read_references(tmp_path) == {"one": "The fog lifts", "two": "wind rain", "u3": "sun"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("r.stm", "r 1 s 0 1 a\nr 1 s 2 b\n", ":2: expected `recording channel speaker start end words`"),
        ("r.stm", "r 1 s 0 1 a\nr 1 s 3 2 b\n", ":2: .* not before the start"),
        ("r.stm", "r 1 s 0 1 " + "{ a / " * 500 + "b" + " }" * 500, ":1: choices nest deeper"),
        ("r.tsv", "id\tspeaker\tsentence\nu1\ts1\tfog\n", ":1: none of the columns .* is named text; .* rename one"),
        ("r.csv", "path,seconds,text\nu1,2,fog\n", ":1: none of the columns .* is named lattice"),
        ("r.json", '{"words_of_some_kind": []}', "no known transcript"),
    ],
)
def test_bad_references(name, text, message, save):
    with pytest.raises(InputError, match=message):
        read_references(save(text, name))


def test_a_choice_of_trn_branches_its_lattice(save):
    [lattice] = read_file(save("a { b / c } (u1)\n", "h.trn"), Reading())
    assert lattice.words == ("a", "b", "c")
    assert lattice.state_count == 3
