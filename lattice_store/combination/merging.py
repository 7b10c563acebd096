"""Merge the output of several systems for one recording into one lattice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from lattice_store.combination.grafting import graft
from lattice_store.combination.pairing import Said
from lattice_store.combination.spelling import Speller
from lattice_store.combination.systems import System, SystemText, system_of, without_loops
from lattice_store.combination.voting import vote
from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice
from lattice_store.recognizers.interface import Aligner

_OF_TRANSCRIPTS = "written", "recognizer_confidence", "segment_confidence", "estimated_times"


def base_of(lattices: Mapping[str, Lattice | None]) -> str | None:
    """The first system that has acoustic scores of its own to offer. None if all are transcripts."""
    return next(
        (
            name
            for name, it in lattices.items()
            if it and (it.origin.matrix or it.origin.recognizer or not _only_votes(it))
        ),
        None,
    )


def merge(lattices: Mapping[str, Lattice | None], aligner: Aligner | None, counts: Mapping[str, int]) -> Lattice:
    """By each system's name; None for one that has nothing. The first gives the id.

    `aligner` is that of `base_of`. `counts` says how often each word is found in other recordings.
    """
    first, base = next(iter(lattices.values())), base_of(lattices)
    assert first is not None
    systems = [system_of(name, it) if it else System(name, ()) for name, it in lattices.items() if name != base]
    if base is None:
        texts = [[it.word for it in system.readings[0].words] if system.readings else [] for system in systems]
        competitors = [texts[:at] + texts[at + 1 :] for at in range(len(texts))]
        voters = [
            without_loops(_spelled_as(it, others), others) for it, others in zip(systems, competitors, strict=True)
        ]
        return vote(first, voters, counts)
    merged = lattices[base]
    assert merged is not None
    speller = Speller(merged.words, is_english=merged.page is None and language_of(merged) == "en")
    for name, readings in systems:
        respelled = tuple(SystemText(speller.respelled(words), share) for words, share in readings)
        merged = graft(merged, base, System(name, respelled), aligner)
    return replace(merged, id=first.id)


def _only_votes(lattice: Lattice) -> bool:
    """Choices whose scores are confidences, or only ranks, come from a transcript too."""
    return lattice.is_one_path or not lattice.annotations.keys().isdisjoint(_OF_TRANSCRIPTS)


def _spelled_as(system: System, others: list[list[str]]) -> System:
    """`20` becomes `twenty`, and `well-known` two words, where another system has it so."""
    texts, speller = [" ".join(["", *words, ""]) for words in others], Speller((), is_english=True)

    def parts(said: Said) -> tuple[Said, ...]:
        if said.word.isalpha() and len(said.word) > 3:
            return (said,)
        spelled = speller.respelled([said])
        wanted = " ".join(["", *(it.word for it in spelled), ""])
        return spelled if spelled and wanted != f" {said.word} " and any(wanted in text for text in texts) else (said,)

    readings = (
        SystemText(tuple(part for it in words for part in parts(it)), share) for words, share in system.readings
    )
    return System(system.name, tuple(readings))
