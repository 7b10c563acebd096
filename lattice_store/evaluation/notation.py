"""The notation of NIST's transcripts: `{ gray / grey / @ }` is a choice, `(uh)` is optional, and `th-` a fragment.

A text with choices stays a flat list of tokens. Its marks hold a zero byte, which no word can.
"""

from __future__ import annotations

from collections.abc import Sequence

OPEN, OR, CLOSE, NOTHING = "\0{", "\0/", "\0}", "\0@"
MARKS = frozenset({OPEN, OR, CLOSE, NOTHING})


def with_marks(words: list[str]) -> list[str]:
    """Braces that stand alone and pair up around a slash or an `@` make a choice. Any other such sign is a word."""
    if "{" not in words:
        return words
    tokens = list(words)
    unclosed: list[list[int]] = []
    for at, word in enumerate(words):
        if word == "{":
            unclosed.append([at])
        elif unclosed and word in ("/", "@", "}"):
            unclosed[-1].append(at)
            if word == "}" and len(places := unclosed.pop()) > 2:
                for place in places:
                    tokens[place] = "\0" + words[place]
    return tokens


def as_written(tokens: Sequence[str]) -> str:
    return " ".join(tokens).replace("\0", "")


def first_reading(tokens: Sequence[str]) -> list[str]:
    """The words, with the first alternative of each choice."""
    words = []
    is_passed_over = [False]  # for each choice that is open
    for token in tokens:
        if token == OPEN:
            is_passed_over.append(is_passed_over[-1])
        elif token == OR:
            is_passed_over[-1] = True
        elif token == CLOSE:
            is_passed_over.pop()
        elif token != NOTHING and not is_passed_over[-1]:
            words.append(token)
    return words


def is_optional(word: str) -> bool:
    return len(word) > 2 and word[0] == "(" and word[-1] == ")"


def is_fragment(word: str) -> bool:
    return len(word) > 1 and "-" in (word[0], word[-1])


def fits(reference: str, hypothesis: str) -> bool:
    """Whether a fragment is the start or the end of the other word. If both are fragments, the reference decides."""
    fragment, word = (reference, hypothesis) if is_fragment(reference) else (hypothesis, reference)
    if not is_fragment(fragment):
        return fragment == word
    return word.endswith(fragment[1:]) if fragment[0] == "-" else word.startswith(fragment[:-1])
