"""IBM Watson's results, or the messages of a stream. Its word alternatives are a confusion network."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import (
    Json,
    expecting,
    from_each,
    has_keys,
    label,
    number,
    text,
    word,
)
from lattice_loaders.transcripts.model import (
    Alternative,
    Item,
    Segment,
    Transcript,
    Word,
    best_words,
    by_channel,
    one_of,
    segment_of,
)
from lattice_loaders.transcripts.timing import speaker_by_time
from lattice_loaders.transcripts.writing import spelled_as

_FILLER = "%HESITATION"

_SpeakerAt = Callable[[float | None], str | None]


def matches(file: InputFile) -> bool:
    return has_keys(file, "result_index") or has_keys(
        file, "results", "transcript", "final|word_alternatives|timestamps"
    )


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    messages = list(from_each(file, "Watson", lambda it: it["results"] if "status" in it else [it]))
    with expecting(file, "Watson"):
        labels = (it for message in messages for it in message.get("speaker_labels", ()))
        speaker_at = speaker_by_time({float(it["from"]): label(it["speaker"]) for it in labels}.items())
        results = [it for message in messages for it in message.get("results", ()) if it.get("final", True)]
        return by_channel(file.stem, (_segment(it, speaker_at) for it in results))


def _segment(result: Json, speaker_at: _SpeakerAt) -> Segment:
    alternatives = [_alternative(it, speaker_at) for it in result["alternatives"]]
    if (slots := result.get("word_alternatives")) and result["alternatives"][0].get("timestamps"):
        alternatives = [alternatives[0]._replace(items=_network(best_words(alternatives[0].items), slots, speaker_at))]
    return segment_of(alternatives)


def _alternative(alternative: Json, speaker_at: _SpeakerAt) -> Alternative:
    timed, rated = alternative.get("timestamps") or [], alternative.get("word_confidence") or []
    words = [word(*it) for it in timed] or [Word(text(it[0]).strip()) for it in rated]
    if len(rated) == len(words):
        words = [it._replace(confidence=number(pair[1])) for it, pair in zip(words, rated, strict=True)]
    words = [it._replace(speaker=speaker_at(it.start_seconds)) for it in words if it.written != _FILLER]
    shown = text(alternative["transcript"]).replace(_FILLER, "")
    return Alternative(spelled_as(shown, words), number(alternative.get("confidence")))


def _network(best: list[Word], slots: Json, speaker_at: _SpeakerAt) -> list[Item]:
    """Each word of the transcript heads the slot at its time. In any other slot, the best reading is no word."""
    competitors: dict[float | None, list[Word]] = {}
    for slot in slots:
        start, end = number(slot["start_time"]), number(slot["end_time"])
        offered = [word(it["word"], start, end, it["confidence"], speaker_at(start)) for it in slot["alternatives"]]
        competitors.setdefault(start, []).extend(it for it in offered if it.written != _FILLER)
    timed: list[tuple[float, Sequence[Item]]] = []
    for chosen in best:
        offered = competitors.pop(chosen.start_seconds, [])
        own = next((it.confidence for it in offered if it.plain == chosen.plain), None)
        chosen = chosen._replace(confidence=own if chosen.confidence is None else chosen.confidence)
        others = [Alternative([it], it.confidence) for it in offered if it.plain != chosen.plain]
        start = chosen.start_seconds if chosen.start_seconds is not None else timed[-1][0] if timed else 0.0
        timed.append((start, one_of([Alternative([chosen], chosen.confidence if own is None else own), *others])))
    for start, offered in competitors.items():
        nothing = Alternative([], max(1 - sum(it.confidence or 0.0 for it in offered), 0.0))
        timed.append((start or 0.0, one_of([nothing, *(Alternative([it], it.confidence) for it in offered)])))
    return [item for _, items in sorted(timed, key=lambda it: it[0]) for item in items]
