"""What NIST's formats share: `{ gray / grey / @ }` for a choice, `word;tag`, and `;;` before a comment."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from lattice_loaders.opening.input_file import InputFile, words_of
from lattice_loaders.opening.limits import MAX_NESTING
from lattice_loaders.transcripts.model import Alternative, Choice, Item, Word
from lattice_store.evaluation.notation import CLOSE, NOTHING, OPEN, OR, with_marks

_TAGS = re.compile(r"(?<=[^\\;]);+[^;].*")
_LONGEST_CHOICE = 100  # in words, of one whose marks have no spaces around them


def content_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    return ((line, text) for line, raw in file.lines() if (text := raw.strip(" \t")) and not raw.startswith(";;"))


def without_tags(word: str) -> str:
    return _TAGS.sub("", word).replace("\\;", ";") if ";" in word else word


def standard_text(text: str) -> str:
    """Without tags, and with spaces around the marks of each choice. An `@` on its own becomes a choice of nothing."""
    if "{" not in text and ";" not in text and "@" not in text:
        return text
    tokens = with_marks(list(_spaced(words_of(text))))
    return " ".join("{ @ }" if it == "@" else without_tags(it).removeprefix("\0") for it in tokens)


def _spaced(words: list[str]) -> Iterator[str]:
    at = 0
    while at < len(words):
        count, parts = _choice(words[at : at + _LONGEST_CHOICE]) if words[at][0] == "{" else (0, [])
        yield from parts or [words[at]]
        at += count or 1


def _choice(words: list[str]) -> tuple[int, list[str]]:
    """How many words the choice at the start takes, and its parts, since `{a/b}` is a choice too.

    Braces that do not pair up around a slash are letters, as in Buckwalter's Arabic.
    """
    parts: list[str] = []
    slashes: list[int] = []  # how many each open choice has
    for count, word in enumerate(words, 1):
        inner = word.lstrip("{").rstrip("}")
        opened, closed = len(word) - len(word.lstrip("{")), len(word) - len(word.rstrip("}"))
        slashes += [0] * opened
        slashes[-1] += inner.count("/")
        parts += [*"{" * opened, *words_of(inner.replace("/", " / ")), *"}" * closed]
        if not all(slashes and slashes.pop() for _ in range(closed)):
            break
        if not slashes:
            return count, parts
    return 0, []


def items_in(file: InputFile, line: int, text: str) -> list[Item]:
    stack: list[list[list[Item]]] = [[[]]]
    for token in with_marks(words_of(standard_text(text))):
        if token == OPEN:
            if len(stack) > MAX_NESTING:
                raise file.error(line, f"choices nest deeper than the limit of {MAX_NESTING}; flatten them")
            stack.append([[]])
        elif token == OR:
            stack[-1].append([])
        elif token == CLOSE:
            choice = Choice(list(map(Alternative, stack.pop())))
            stack[-1][-1].append(choice)
        elif token != NOTHING:
            stack[-1][-1].append(Word(token))
    return stack[0][0]


def flattened(items: Iterable[Item]) -> Iterator[Word]:
    """The reverse: every word of every alternative, with the marks of the notation as words between them."""
    for item in items:
        if isinstance(item, Word):
            yield item
        elif len(item.alternatives) == 1 and item.alternatives[0].items:
            yield from flattened(item.alternatives[0].items)
        else:
            for at, alternative in enumerate(item.alternatives):
                yield Word("/" if at else "{")
                yield from flattened(alternative.items or [Word("@")])
            yield Word("}")
