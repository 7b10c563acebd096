"""The JSON transcripts of Speechmatics. A segment is a sentence."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, recording_in, word
from lattice_loaders.transcripts.model import Alternative, Item, Segment, Transcript, Word, best_words, one_of
from lattice_loaders.transcripts.writing import extended, unspaced, with_marks
from lattice_store.support.spelling import is_mark

_UNKNOWN_SPEAKER = "UU"


def matches(file: InputFile) -> bool:
    return has_keys(file, "results", "alternatives", "content", "start_time") or has_keys(
        file, "format", "job", "results"
    )


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Speechmatics", _segments)


def _segments(transcript: Json) -> Iterator[Segment]:
    sentences: dict[str | None, list[Item]] = {}  # under way, by channel
    joins = False  # the mark before binds to the next word
    for result in transcript["results"] if transcript.get("message") != "AddPartialTranscript" else ():
        if not result.get("alternatives"):  # a change of speaker
            continue
        channel = label(result.get("channel"))
        words = [_word(result, it) for it in result["alternatives"]]
        alternatives = [Alternative([it._replace(joined=joins)], it.confidence) for it in words]
        items, side = sentences.setdefault(channel, []), result.get("attaches_to")
        if side in ("previous", "both") and items:
            items[-1] = extended(items[-1], "", words[0].written)
        else:
            items.extend(one_of(alternatives[: 1 if is_mark(words[0].written) else None]))
        joins = side == "both"
        if result.get("is_eos"):
            yield _sentence(sentences.pop(channel), channel)
    yield from (_sentence(items, channel) for channel, items in sentences.items())


def _word(result: Json, alternative: Json) -> Word:
    speaker = None if alternative.get("speaker") == _UNKNOWN_SPEAKER else alternative.get("speaker")
    return word(
        alternative["content"], result["start_time"], result["end_time"], alternative.get("confidence"), speaker
    )


def _sentence(items: list[Item], channel: str | None) -> Segment:
    items = with_marks(items)
    return Segment(unspaced(best_words(items)) if all(isinstance(it, Word) for it in items) else items, channel=channel)
