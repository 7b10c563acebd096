import pickle

import pytest

from helpers.strategies import make_lattice
from lattice_store.grammar import categories, chart
from lattice_store.search.expansion.network import expand
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

RULES = r"""#JSGF V1.0;
/** A comment; with <marks>. */
grammar com.example.shop;
public <order> = /5/ <shop.item>+ {items} | /0/ never | /0.5f/ "a \"big\" one" { size=\} } {};  // the end
<item> = tea {T} | café {C} {hot} | <com.example.shop.pair>;
<pair> = it's o.k. {ok}*;
"""


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("tea café tea", ["T C hot T items"]),
        ('a "big" one', ["size=}"]),
        ("it's o.k. o.k.", ["ok ok items"]),
        ("it's", ["items"]),
        ("never", []),
    ],
)
def test_the_syntax(parser_of, text, meanings):
    assert parser_of(RULES).meanings("order", tuple(text.split())) == meanings


@pytest.mark.parametrize(
    ("declared", "encoding"), [("ISO8859-5", "iso8859-5"), ("UTF-8", "utf-16"), ("KOI8-R", "utf-8")]
)
def test_the_header_names_the_encoding_unless_the_file_shows_it(parser_of, declared, encoding):
    parser = parser_of(f"#JSGF V1.0 {declared};\r\npublic <yes> = да;\r\n".encode(encoding))
    assert pickle.loads(pickle.dumps(parser)).categories(["да"]) == ("yes",)


@pytest.mark.parametrize(
    ("rules", "line", "message"),
    [
        ("public <a> = x\npublic <b> = y;", 3, "; to end the rule <a> of line 2"),
        ("public <a> = (x |\n y;", 3, "to close the ( of line 2"),
        ("public <a> = x | ;", 2, "expected a word"),
        ("public <a> =\n<citty>;\n<city> = x;", 3, "<citty> is not defined; write <city>"),
        ("public <a> = x;\n<a> = y;", 3, "defined already"),
        ("<a> = x;", 2, "no rule is public"),
        ("public <a> = x {open;\n", 2, "tag is not closed"),
        ("public <a> = x {open;\npublic <b> = y {b};", 2, "tag is not closed"),
        ("\n/* open\npublic <a> = x;", 3, "comment is not closed"),
        ('public <a> = "x;', 2, "quotation is not closed"),
        ("public <a b> = x;", 2, "holds a space"),
        ("public <a> = /-1/ x;", 2, "the weight is '-1'"),
        ("import <other.*>;", 2, "imports are not supported"),
        ("public <a> = x", 2, "found the end of the file"),
        ("public <a> = " + "(" * 5000, 2, "nest over 50"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_names_its_line(parser_of, rules, line, message):
    with pytest.raises(InputError, match=f"test.jsgf:{line}: ") as error:
        parser_of(f"grammar g;\n{rules}")
    assert message in str(error.value)


def test_what_grows_exponentially_is_refused(parser_of, monkeypatch):
    monkeypatch.setattr(chart, "MAX_NEW_ITEMS", 10_000)
    monkeypatch.setattr(categories, "MAX_CATEGORY_EDGES", 100)
    lattice = make_lattice([(at, at + 1, word, 0, 0) for at in range(60) for word in "ab"])
    palindromes = parser_of("public <s> = a [<s>] a | b [<s>] b;")

    with pytest.raises(InputError, match=r"too big to parse.*--parse-best"):
        palindromes.chart(lattice, 1000)
    with pytest.raises(InputError, match="too many phrases"):
        list(categories.category_edges(parser_of("public <s> = (a | b)+;"), expand(lattice, Scoring())))
    with pytest.raises(InputError, match="--max-memory"):
        parser_of("public <s> = a;").chart(make_lattice([(at, at + 1, "a", 0, 0) for at in range(9000)]), 1)
    assert palindromes.categories(list("abba")) == ("s",)
