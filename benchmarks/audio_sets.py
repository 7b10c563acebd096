"""The recordings of the benchmarks, with their references and their two folds."""

import json
from pathlib import Path
from typing import NamedTuple

from measuring import SPEECH
from trial_words import plain_errors, plain_words

AUDIO = SPEECH.parent / "audio"
SETS = "librispeech", "commonvoice"


class Utterance(NamedTuple):
    id: str
    set: str
    fold: int
    source: Path  # its matrix or lattice, or the recording itself
    recording: Path
    reference: str


def table_in(path):
    return dict((*line.split(" ", 1), "")[:2] for line in path.read_text(encoding="utf-8").splitlines())


def utterances(audio=AUDIO):
    """LibriSpeech is split by alternate speakers, and Common Voice by alternate recordings."""
    found = []
    for name in SETS:
        references = table_in(audio / name / "references.txt")
        groups = sorted({key.split("-")[0] for key in references})
        recordings = {it.stem: it for it in (audio / name / "recordings").iterdir()}
        for key, text in sorted(references.items()):
            fold, matrix = groups.index(key.split("-")[0]) % 2, audio / name / "wav2vec2" / f"{key}.npy"
            found.append(Utterance(key, name, fold, matrix, recordings[key], " ".join(plain_words(text))))
    return found


def tokens_of(audio):
    columns = json.loads((audio / SETS[0] / "wav2vec2" / "vocab.json").read_text(encoding="utf-8"))
    return sorted(columns, key=columns.get)


def errors_of(chosen, texts):
    return [plain_errors(it.reference, text) for it, text in zip(chosen, texts, strict=True)]


def by_set(chosen, errors):
    """The sum for each set, and for all."""
    names = dict.fromkeys(it.set for it in chosen)
    sums = [sum(count for it, count in zip(chosen, errors, strict=True) if it.set == name) for name in names]
    return *sums, sum(sums)
