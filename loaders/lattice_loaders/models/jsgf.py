"""Grammars in the JSpeech Grammar Format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches
from os import PathLike
from typing import NamedTuple

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_number
from lattice_store.grammar.rules import Choice, Expression, Grammar, Reference, Repeat, Series, Tag, Word, build_grammar
from lattice_store.support.errors import InputError

MAX_GROUP_DEPTH = 50

_NOTHING = Series(())
_SPECIAL_RULES: dict[str, Expression] = {"NULL": _NOTHING, "VOID": Choice(())}
_DECLARED_ENCODING = re.compile(r"\s*#JSGF[ \t]+[^\s;]+[ \t]+([\w-]+)", re.IGNORECASE)
_LEXEME = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|/\*.*?\*/|(?i:\#JSGF)[^;\n]*;?)
      | <(?P<rule>[^<>\s]+)>
      | \{(?P<tag>(?:[^\\}]|\\.)*+)\}
      | "(?P<quoted>(?:[^\\"\n]|\\.)*+)"
      | /(?P<weight>[^/*\n][^/\n]*)/
      | (?P<mark>[;=|*+()\[\]])
      | (?P<word>[^\s;=|*+()\[\]<>{}"/]+)""",
    re.VERBOSE | re.DOTALL,
)
_STRAY = {
    "<": "a rule name is not closed, or holds a space; write it as <name>",
    "{": "a tag is not closed; add }",
    '"': 'a quotation is not closed; add "',
    "/": "a weight or a comment is not closed; write /2/ or /* text */, or put a word with / in quotes",
    ">": "found > without <; write a rule name as <name>",
    "}": "found } without {; write a } inside a tag as \\}",
}


class _Lexeme(NamedTuple):
    kind: str  # a group of _LEXEME, or the mark itself, or "end"
    text: str
    line: int


def read_grammar(path: str | PathLike[str]) -> Grammar:
    """The header's encoding applies to a file that is not UTF-8."""
    with InputFile(path) as file:
        declared = _DECLARED_ENCODING.match(file.sample)
        if not (declared and "\ufffd" in file.sample and file.path.is_file()) or "utf" in declared[1].lower():
            return _Reader(file).grammar()
    try:
        file = InputFile(path, declared[1])
    except InputError:
        raise file.error(1, f"the header names the unknown encoding {quoted(declared[1])}; save it as UTF-8") from None
    with file:
        return _Reader(file).grammar()


def _lexemes(file: InputFile) -> Iterator[_Lexeme]:
    text, at, line, last_line = file.whole_text(), 0, 1, 1
    while at < len(text):
        found = _LEXEME.match(text, at)
        if found is None:
            raise file.error(line, _STRAY[text[at]])
        if (tag := found["tag"]) and tag.count("{") > tag.count("\\{") + tag.count("\\}"):
            raise file.error(line, "a tag is not closed before the next begins; add }, or write a { inside it as \\{")
        if (kind := str(found.lastgroup)) != "blank":
            content = re.sub(r"\\([\\\"{}])", r"\1", found[kind]) if kind in ("tag", "quoted") else found[kind]
            yield _Lexeme(content if kind == "mark" else kind, content, line)
            last_line = line
        at, line = found.end(), line + found[0].count("\n")
    yield _Lexeme("end", "", last_line)


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._rest = _lexemes(file)
        self._next = next(self._rest)
        self._name = ""
        self._references: dict[str, int] = {}  # with the line of the first

    def grammar(self) -> Grammar:
        rules: dict[str, Expression] = {}
        public = []
        if self._skip("word", "grammar"):
            self._name = self._expect("word", "the grammar's name").text
            self._expect(";", "; after the grammar's name")
        while self._next.kind != "end":
            if self._next[:2] == ("word", "import"):
                raise self._file.error(self._next.line, "imports are not supported; copy the rules into this file")
            is_public = self._skip("word", "public")
            _, name, line = self._expect("rule", "a rule, such as public <name> = words;")
            if name in rules or name in _SPECIAL_RULES:
                raise self._file.error(line, f"the rule <{name}> is defined already; rename it, or join the two with |")
            self._expect("=", f"= after <{name}>")
            rules[name] = self._choice(0)
            self._expect(";", f"; to end the rule <{name}> of line {line}")
            public += [name] if is_public else []
        for name, line in self._references.items():
            if name not in rules:
                cure = "".join(f"write <{near}>, or " for near in get_close_matches(name, rules, 1))
                raise self._file.error(line, f"the rule <{name}> is not defined; {cure}define it")
        if not public:
            raise self._file.error(self._next.line, "no rule is public, so there is no category; write public <name> =")
        return build_grammar(rules, public)

    def _choice(self, depth: int) -> Expression:
        if depth > MAX_GROUP_DEPTH:
            raise self._file.error(self._next.line, f"groups nest over {MAX_GROUP_DEPTH} deep; move some into rules")
        parts = []
        while True:
            is_possible = self._next.kind != "weight" or self._weight() > 0
            series = self._item(depth)
            while self._next.kind in ("word", "quoted", "rule", "(", "["):
                series += self._item(depth)
            parts += [Series(tuple(series))] if is_possible else []
            if not self._skip("|"):
                return Choice(tuple(parts))

    def _weight(self) -> float:
        _, text, line = self._take()
        weight = to_number(text.strip().rstrip("fF"))
        if weight is None or weight < 0:
            raise self._file.error(line, f"the weight is {quoted(text)}; give a number of at least 0")
        return weight

    def _item(self, depth: int) -> list[Expression]:
        """What it reads, and then its tags."""
        part, tags = self._atom(depth), list[Expression]()
        if self._next.kind == "tag":
            tags = self._tags()
        if self._next.kind in ("*", "+"):
            part = Repeat(Series((part, *tags)))
            part = Choice((part, _NOTHING)) if self._take().kind == "*" else part
            tags = self._tags()
        return [part, *tags]

    def _tags(self) -> list[Expression]:
        tags: list[Expression] = []
        while self._next.kind == "tag":
            if text := self._take().text.strip():
                tags.append(Tag(text))
        return tags

    def _atom(self, depth: int) -> Expression:
        kind, text, line = self._next
        if self._skip("(") or self._skip("["):
            inside, closing = self._choice(depth + 1), ")" if kind == "(" else "]"
            self._expect(closing, f"{closing} to close the {kind} of line {line}")
            return inside if kind == "(" else Choice((inside, _NOTHING))
        if self._skip("rule"):
            for qualifier in self._name, self._name.rpartition(".")[2]:
                text = text.removeprefix(f"{qualifier}.")
            if text in _SPECIAL_RULES:
                return _SPECIAL_RULES[text]
            self._references.setdefault(text, line)
            return Reference(text)
        if self._skip("quoted"):
            return Series(tuple(map(Word, split_fields(text))))
        return Word(self._expect("word", "a word, a <rule> or a group").text)

    def _take(self) -> _Lexeme:
        taken, self._next = self._next, next(self._rest)
        return taken

    def _skip(self, kind: str, text: str | None = None) -> bool:
        return self._next.kind == kind and text in (None, self._next.text) and bool(self._take())

    def _expect(self, kind: str, wanted: str) -> _Lexeme:
        if self._next.kind != kind:
            found = "the end of the file" if self._next.kind == "end" else quoted(self._next.text)
            raise self._file.error(self._next.line, f"expected {wanted}, found {found}; correct the grammar")
        return self._take()
