"""Paths as the rows that `decode`, `transcribe` and `hmm` give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lattice_store.combination.weights import all_scores
from lattice_store.model.path import Path, Token
from lattice_store.running.table import Row
from lattice_store.support.errors import Failure

COLUMNS = ("lattice", "rank", "text", "score", "acoustic", "lm", "exact", "words")


def path_rows(results: Iterable[list[Path] | Failure]) -> Iterator[Row | Failure]:
    for result in results:
        yield from [result] if isinstance(result, Failure) else map(path_row, result)


def path_row(path: Path) -> Row:
    row = {name: getattr(path, name) for name in COLUMNS} | {"words": list(map(_word_row, path.tokens))}
    row |= {name: value for name in ("recording", "channel") if (value := getattr(path, name)) is not None}
    row |= {"scores": all_scores(path)} if path.scores else {}
    if path.phrases is not None:
        phrases = [{"category": it.category, "text": it.text, "meaning": it.meaning} for it in path.phrases]
        row |= {"skips": len(path.skipped_words), "skipped": list(path.skipped_words), "phrases": phrases}
    return row


def _word_row(token: Token) -> Row:
    row: Row = {"word": token.written, "start": token.start_seconds, "end": token.end_seconds}
    if token.annotations:
        row |= {"plain": token.word} if token.written != token.word else {}
        row |= {
            name: list(it) if isinstance(it, tuple) else it
            for name, it in token.annotations.items()
            if name != "written"
        }
    if token.confidence is not None:
        row["confidence"] = token.confidence
    if token.alternatives is not None:
        row["alternatives"] = [{"word": word, "posterior": posterior} for word, posterior in token.alternatives]
    if token.tag is not None:
        row["tag"] = token.tag
    if token.proposed:
        row["proposed"] = True
    return row


def path_of_row(row: Row) -> Path:
    """Enough of it to be written out."""
    tokens = []
    for word in row["words"]:
        notes = {name: tuple(it) if isinstance(it, list) else it for name, it in word.items()} | {
            "written": word["word"]
        }
        tokens.append(Token(word.get("plain", word["word"]), word["start"], word["end"], 0, 0, 0, 0, annotations=notes))
    return Path(row["lattice"], row["rank"], row["score"], row["acoustic"], row["lm"], tuple(tokens))
