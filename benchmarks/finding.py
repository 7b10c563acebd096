"""`find` against a search of the best paths. Each fold's weights and threshold come from the other fold.

python benchmarks/finding.py [FOLDER] [--plot FILE] [--only TEXT]

FOLDER holds audio/librispeech and audio/commonvoice (recordings/, wav2vec2/, references.txt, whisper-small.txt), the
former's hotwords.txt, and speech/. The stored rows use a Neo4j of their own, in a temporary folder.
"""

import argparse
import logging
import os
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from lattice_loaders.formats import is_named_as_audio
from lattice_loaders.transcripts.references import read_references
from lattice_store import Store
from lattice_store.scoring_setup.language_models import read_model_file
from lattice_store.server.local import LocalServer
from lattice_store.support.defaults import BEST_RESCORERS, WAV2VEC2
from measuring import LM_SCALE, SPEECH, WORD_PENALTY, print_header, print_row
from trial_words import plain_words

CTC = {"recognizer": WAV2VEC2}
ENGLISH = "builtin:en-us"
COMMON_WORDS = 5000  # of the model; every other word is rare
CHOICES = (0.001, 0.003, 0.01, 0.03, *(step / 20 for step in range(1, 20)))
SHOWN = (0.9, 0.5, 0.1, 0.01, 0.001)


class Answers(NamedTuple):
    """Sets of (word, recording). The queries are the distinct reference words, and rare words that nobody says."""

    said: set
    in_best: set
    probability: dict
    relevance: dict  # among the recordings of its fold

    def above(self, threshold):
        return {pair for pair, p in self.probability.items() if p >= threshold}

    def only(self, keep):
        scores = ({pair: p for pair, p in it.items() if keep(*pair)} for it in self[2:])
        return Answers(*({pair for pair in it if keep(*pair)} for it in self[:2]), *scores)

    def rates(self, found):
        """Recall, precision and F1."""
        right = len(found & self.said)
        return right / len(self.said), right / max(1, len(found)), 2 * right / (len(self.said) + len(found))


def search(store, folds, references, unspoken, is_tuned, scratch):
    """A fold is a list of (files, options). The best paths are those under the same scores.

    Recordings are transcribed into a corpus, which is then searched with no option.
    """
    said = {(word, key) for key, words in references.items() for word in words}
    queries, answers = {word for word, _ in said} | unspoken, Answers(said, set(), {}, {})
    for tested, fitted in folds, folds[::-1]:
        weights = None
        if is_tuned:
            weights, texts = scratch / "weights.json", {key: " ".join(it) for key, it in references.items()}
            store.tune(fitted[0], references=texts, normalize="basic", output=weights, **fitted[1])
        if is_named_as_audio(tested[0][0]):
            best = store.transcribe(tested[0], corpus=(corpus := f"finding-{uuid4()}"), weights=weights, **tested[1])
            hits = store.find(sorted(queries), corpus=corpus)
        else:
            best = store.decode(tested[0], weights=weights, **tested[1])
            hits = store.find(sorted(queries), tested[0], weights=weights, **tested[1])
        for key, text in zip(best["lattice"], best["text"], strict=True):
            answers.in_best.update((word, key) for word in plain_words(text) if word in queries)
        pairs = list(zip(hits["phrase"], hits["lattice"], strict=True))
        answers.probability.update(zip(pairs, hits["probability"], strict=True))
        answers.relevance.update(zip(pairs, hits["relevance"], strict=True))
    return answers


def held_out(answers, first_keys):
    """What is found when each fold has the threshold with the best F1 on the other, and those thresholds."""
    folds = [answers.only(lambda _, key, side=side: (key in first_keys) == side) for side in (True, False)]
    chosen = [max(CHOICES, key=lambda it, fold=fold: fold.rates(fold.above(it))[2]) for fold in folds[::-1]]
    return folds[0].above(chosen[0]) | folds[1].above(chosen[1]), chosen


def gain_interval(answers, found):
    """Of F1 over that of the best paths: 95% of 2,000 samples of the recordings."""
    counts = defaultdict(lambda: np.zeros(5))
    for column, pairs in enumerate([answers.said, found, found & answers.said, answers.in_best]):
        for pair in pairs:
            counts[pair[1]][column] += 1
            counts[pair[1]][4] += column == 3 and pair in answers.said
    table = np.array([counts[key] for key in sorted(counts)])
    said, ours, right, best, best_right = (
        table[np.random.default_rng(0).choice(len(table), (2000, len(table)))].sum(1).T
    )
    return np.percentile(200 * (right / (said + ours) - best_right / (said + best)), [2.5, 97.5])


def report(results):
    print_header("F1", "Queries", "Right answers", "Best paths", "`--min-probability`", "`--min-relevance`")
    for (name, kind), (answers, first_keys) in results.items():
        cells = []
        for scored in answers, answers._replace(probability=answers.relevance):
            found, chosen = held_out(scored, first_keys)
            interval = "{:+.1f} to {:+.1f}".format(*gain_interval(answers, found))
            cells.append(f"{answers.rates(found)[2]:.1%} ({interval}) at {chosen[0]:g}, {chosen[1]:g}")
        print_row(name, kind, f"{len(answers.said):,}", f"{answers.rates(answers.in_best)[2]:.1%}", *cells)
    print_header("Recall at precision", "Queries", "Best paths", *(f"{it:g}" for it in SHOWN))
    for (name, kind), (answers, _) in results.items():
        found = answers.in_best, *map(answers.above, SHOWN)
        print_row(name, kind, *("{:.0%} at {:.0%}".format(*answers.rates(it)) for it in found))


def plot(results, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = dict(zip(("all", "rare"), figure.subplots(1, 2), strict=True))
    for (name, kind), (answers, _) in results.items():
        rates = np.array([answers.rates(answers.above(it))[:2] for it in 1 / (1 + np.exp(np.linspace(-3, 9, 49)))])
        [line] = panels[kind].plot(*rates.T, label=name.replace("`", ""))
        panels[kind].plot(*answers.rates(answers.in_best)[:2], "o", color=line.get_color(), markeredgecolor="black")
        panels[kind].set(title=f"{kind.capitalize()} words", xlabel="Recall", ylabel="Precision", ylim=(0.5, 1.01))
    panels["rare"].legend(title="Dots: the best paths", fontsize=8, title_fontsize=8, loc="lower left")
    figure.savefig(file, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SPEECH.parent)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--only", default="", help="the rows whose names have this text")
    arguments = parser.parse_args()
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    model = read_model_file(Path(ENGLISH))
    common = set(sorted(model.words, key=lambda word: -model.score(0, word).log10_prob)[:COMMON_WORDS])
    sets = [arguments.folder / "audio" / it for it in ("librispeech", "commonvoice")]
    libri, voice = (sorted((it / "wav2vec2").glob("*.npy")) for it in sets)
    speakers = sorted({it.name.split("-")[0] for it in libri})
    matrices = [[it for it in libri if it.name.split("-")[0] in speakers[at::2]] + voice[at::2] for at in (0, 1)]
    speech = arguments.folder / "speech"
    lattices = [sorted((speech / "lattices").iterdir())[at::2] for at in (0, 1)]
    unspoken, results = set((sets[0] / "hotwords.txt").read_text().split()), {}
    recordings = {it.stem: it for folder in sets for it in (folder / "recordings").iterdir()}
    sounds = [[recordings[it.stem] for it in fold] for fold in matrices]
    with tempfile.TemporaryDirectory() as scratch, Store(jobs=1) as store, ExitStack() as stack:
        os.environ["LATTICE_STORE_HOME"] = scratch
        stack.callback(LocalServer(Path(scratch)).stop)
        whisper = Path(scratch, "whisper-small.txt")
        whisper.write_text("".join((it / whisper.name).read_text("utf-8") for it in sets), "utf-8")
        for name, files, folders, is_tuned, options in [
            ("PocketSphinx", lattices, [speech], False, {"lm_scale": LM_SCALE, "word_penalty": WORD_PENALTY}),
            ("PocketSphinx, `--weights`", lattices, [speech], True, {}),
            ("CTC", matrices, sets, False, {}),
            ("CTC, `--weights`", matrices, sets, True, {}),
            ("CTC `--with` whisper-small, `--weights`", matrices, sets, True, {"with_": whisper}),
            ("Stored `--quality best`, shipped weights", sounds, sets, False, {"quality": "best", **CTC}),
            ("Stored `--quality best`, `--weights`", sounds, sets, True, {"rescorer": BEST_RESCORERS, **CTC}),
        ]:
            if arguments.only not in name:
                continue
            texts = (it for folder in folders for it in read_references(folder / "references.txt").items())
            references = {key: plain_words(text) for key, text in texts}
            folds = [(it, {"lm": ENGLISH, **options}) for it in files]
            answers = search(store, folds, references, unspoken, is_tuned, Path(scratch))
            first_keys = {it.name.split(".")[0] for it in files[0]}
            results[name, "all"] = answers, first_keys
            results[name, "rare"] = answers.only(lambda word, _: word not in common), first_keys
    report(results)
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
