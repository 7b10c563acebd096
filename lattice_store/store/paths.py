"""A path and its tokens as the properties of their nodes, and back."""

from __future__ import annotations

from dataclasses import asdict

from lattice_store.model.annotations import WORD_ANNOTATIONS
from lattice_store.model.path import Path, Phrase, Token
from lattice_store.store.database import Row
from lattice_store.store.graph_writer import SCORE_PREFIX


def path_row(path: Path) -> Row:
    properties = {name: getattr(path, name) for name in ("rank", "text", "score", "acoustic", "lm", "exact")}
    if (plain_text := " ".join(path.words)) != properties["text"]:
        properties["plain_text"] = plain_text
    if path.scores:
        properties |= {"scores": list(path.scores)} | {SCORE_PREFIX + name: it for name, it in path.scores.items()}
    if path.phrases is not None:
        properties |= {"skips": len(path.skipped_words), "skipped": path.skipped_words}
    tokens = [
        {
            "position": position,
            "word": token.word,
            "start": token.start_seconds,
            "end": token.end_seconds,
            "acoustic": token.acoustic,
            "lm": token.lm,
            "from_state": token.from_state,
            "to_state": token.to_state,
            "confidence": token.confidence,
            "tag": token.tag,
            "proposed": token.proposed or None,
            "alternatives": token.alternatives and [word for word, _ in token.alternatives],
            "alternative_posteriors": token.alternatives and [posterior for _, posterior in token.alternatives],
            "written_for": token.word if "written" in token.annotations else None,
            **token.annotations,
        }
        for position, token in enumerate(path.tokens, start=1)
    ]
    tokens = [{name: it for name, it in token.items() if it is not None} for token in tokens]
    phrases = [asdict(phrase) | {"position": phrase.position + 1} for phrase in path.phrases or ()]
    return {"properties": properties, "tokens": tokens, "phrases": phrases}


def path_from(row: Row) -> Path:
    path = row["path"]
    tokens = tuple(map(_token_from, row["tokens"]))
    phrases = tuple(
        Phrase(phrase["category"], phrase["text"], phrase["meaning"], phrase["position"] - 1, phrase["length"])
        for phrase in row["phrases"]
    )
    numbers = path.get("rank", 1), path["score"], path["acoustic"], path["lm"]
    where = {name: row[name] for name in ("recording", "channel")}
    where["scores"] = {name: path.get(SCORE_PREFIX + name, 0.0) for name in path.get("scores", ())}
    return Path(row["lattice"], *numbers, tokens, path["exact"], phrases if "skips" in path else None, **where)


def _token_from(token: Row) -> Token:
    alternatives = zip(token.get("alternatives", ()), token.get("alternative_posteriors", ()), strict=True)
    return Token(
        word=str(token.get("word", "")),
        start_seconds=token.get("start"),
        end_seconds=token.get("end"),
        acoustic=token.get("acoustic", 0.0),
        lm=token.get("lm", 0.0),
        from_state=token.get("from_state", 0),
        to_state=token.get("to_state", 0),
        confidence=token.get("confidence"),
        tag=token.get("tag"),
        proposed=token.get("proposed", False),
        alternatives=tuple(alternatives) if "alternatives" in token else None,
        annotations={
            name: tuple(it) if isinstance(it, list) else it
            for name in WORD_ANNOTATIONS
            if (it := token.get(name)) is not None and (name != "written" or _spells(token))
        },
    )


def _spells(token: Row) -> bool:
    """False once `word` has been edited, and `written` has not."""
    return bool(token.get("written_for", token.get("word")) == token.get("word"))
