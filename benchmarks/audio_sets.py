"""The recordings of the benchmarks, with their references and their two folds."""

import json
from pathlib import Path
from typing import NamedTuple

from trial_words import plain_errors

AUDIO = Path(__file__).resolve().parents[2] / "shared" / "data" / "audio"
SETS = "librispeech", "commonvoice"


class Utterance(NamedTuple):
    corpus: str
    id: str
    reference: str
    fold: int
    recording: Path
    matrix: Path


def utterances(audio):
    """LibriSpeech is split by alternate speakers, and Common Voice by alternate recordings."""
    found = []
    for corpus in SETS:
        lines = (audio / corpus / "references.txt").read_text(encoding="utf-8").splitlines()
        references = dict(sorted(line.split(" ", 1) for line in lines))
        groups = sorted({name.split("-")[0] for name in references})
        recordings = {it.stem: it for it in (audio / corpus / "recordings").iterdir()}
        for name, text in references.items():
            fold, matrix = groups.index(name.split("-")[0]) % 2, audio / corpus / "wav2vec2" / f"{name}.npy"
            found.append(Utterance(corpus, name, text, fold, recordings[name], matrix))
    return found


def tokens_of(audio):
    columns = json.loads((audio / SETS[0] / "wav2vec2" / "vocab.json").read_text(encoding="utf-8"))
    return sorted(columns, key=columns.get)


def errors_of(chosen, texts):
    return [plain_errors(it.reference, text) for it, text in zip(chosen, texts, strict=True)]


def by_set(chosen, errors):
    """The sum for each set, and for both."""
    sums = [sum(count for it, count in zip(chosen, errors, strict=True) if it.corpus == corpus) for corpus in SETS]
    return *sums, sum(sums)
