"""Which reference belongs to which lattice or transcript."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from lattice_loaders.opening.input_file import stem_of
from lattice_store.model.reference_text import Name, ReferenceText
from lattice_store.support.lazy import lazy
from lattice_store.support.spelling import fold_case

_SAME_CHANNEL = {"a": "1", "b": "2"}


class ReferenceIndex:
    def __init__(self, texts: Iterable[ReferenceText]) -> None:
        self.by_id = {text.id: text for text in texts}
        self.aliases: dict[str, ReferenceText] = {}
        self._parts: dict[str, list[str]] = {}  # the ids that each joined reference is made of

    def find(self, name: Name) -> ReferenceText | None:
        """By id; else by recording and channel; else by id without case. Channels A and B are 1 and 2."""
        recording = name.recording or name.id
        if found := self.by_id.get(name.id) or self.aliases.get(recording):
            return found
        channels = self._by_recording.get(fold_case(recording), {})
        if found := channels.get(_channel(name.channel)):
            return found
        if len(channels) == 1 and (name.channel is None or name.id == recording):  # one channel on each side
            return next(iter(channels.values()))
        return self._by_folded_id.get(fold_case(stem_of(name.id)))

    def of_page(self, page: str) -> ReferenceText | None:
        """The whole text. Line ids are each program's own, so it goes before any line's."""
        return self.find(Name(page))

    def alias_all(self, name: str, others: Iterable[str]) -> None:
        """If its only recording or page has this name, give that to the others too."""
        if all(name in (it.id, it.recording) for it in self.by_id.values()) and (text := self.find(Name(name))):
            is_one = len(self.by_id) == 1 or all(it.channel is None for it in self.by_id.values())
            self.aliases |= dict.fromkeys(others if is_one else (), text)

    def unused(self, used: Iterable[ReferenceText]) -> list[ReferenceText]:
        """The references that are none of these, and no part of one."""
        ids = {text.id for text in used}
        ids.update(*(parts for whole, parts in self._parts.items() if whole in ids))
        return [text for text in self.by_id.values() if text.id not in ids]

    @lazy
    def _by_recording(self) -> dict[str, dict[str | None, ReferenceText]]:
        """The utterances that a manifest cuts from one channel are joined again."""
        parts: dict[tuple[str, str | None], list[ReferenceText]] = defaultdict(list)
        for text in self.by_id.values():
            if text.recording is not None:
                parts[fold_case(text.recording), _channel(text.channel)].append(text)
        found: dict[str, dict[str | None, ReferenceText]] = defaultdict(dict)
        for (recording, channel), texts in parts.items():
            whole = texts[0]
            if len(texts) > 1:
                whole = joined(texts)._replace(id="-".join(filter(None, (whole.recording, whole.channel))))
                self._parts[whole.id] = [text.id for text in texts]
            found[recording][channel] = whole
        return found

    @lazy
    def _by_folded_id(self) -> dict[str, ReferenceText | None]:
        """For NIST's habit of either case, and for ids such as a1.wav. None where two differ in nothing else."""
        found: dict[str, ReferenceText | None] = {}
        for key, text in self.by_id.items():
            folded = fold_case(stem_of(key))
            found[folded] = None if folded in found else text
        return found


def joined(texts: list[ReferenceText]) -> ReferenceText:
    """The parts of one recording, in order of time."""
    segments = sorted((it for text in texts for it in text.segments), key=lambda it: it.start_seconds or 0.0)
    return texts[0]._replace(segments=tuple(segments))


def _channel(channel: str | None) -> str | None:
    return None if channel is None else _SAME_CHANNEL.get(fold_case(channel), fold_case(channel))
