"""What hotwords and a page of one's own text correct, and what they cost.

python benchmarks/biasing.py [FOLDER]

FOLDER holds audio/librispeech (wav2vec2/, references.txt, hotwords.txt), audio/commonvoice, and speech/.
"""

import argparse
import logging
import random
import tempfile
import time
from collections import Counter
from pathlib import Path

from lattice_loaders.transcripts.references import read_references
from lattice_store import Store
from lattice_store.evaluation.word_errors import align
from lattice_store.model.mixture import Mixture
from lattice_store.scoring_setup.language_models import read_model_file
from measuring import LM_SCALE, SPEECH, WORD_PENALTY, print_header, print_row
from trial_words import plain_words

ENGLISH = "builtin:en-us"
WEIGHTS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 2.5)
COMMON_WORDS = 5000  # a hotword is none of the model's commonest, as in the lists of Le et al.
ROUNDS = 5


class Data:
    def __init__(self, store, inputs, references, **scoring):
        self.store, self.inputs, self.scoring = store, inputs, scoring
        self.references = {key: plain_words(text) for key, text in read_references(references).items()}

    def decode(self, **options):
        frame = self.store.decode(self.inputs, **{"lm": ENGLISH, "confidence": False, **self.scoring, **options})
        return dict(zip(frame["lattice"], map(plain_words, frame["text"]), strict=True))

    def count(self, texts, listed=(), keys=None):
        """An error is on a listed word if that is what was said. Every insertion is an error on another word."""
        pairs = [pair for key in keys or texts for pair in align(self.references[key], texts[key])]
        wrong = [pair for pair in pairs if pair.reference != pair.hypothesis]
        missed = sum(pair.reference in listed for pair in wrong)
        return Counter(
            spoken=sum(pair.reference in listed for pair in pairs),
            missed=missed,
            other=len(wrong) - missed,
            false=sum(pair.hypothesis in listed for pair in wrong),
        )


def show(name, counts):
    print_row(name, f"{counts['missed']} of {counts['spoken']}", counts["other"], counts["false"])


def header(title):
    print_header(title, "Spoken hotwords missed", "Errors on other words", "Hotwords written wrongly")


def hotwords_in_folds(data, listed):
    """Each fold's weight is chosen on the other, by two rules."""
    speakers = sorted({key.split("-")[0] for key in data.references})
    folds = [[key for key in data.references if key.split("-")[0] in speakers[first::2]] for first in (0, 1)]
    plain, texts = data.decode(), {it: data.decode(hotwords=listed, hotword_weight=it) for it in WEIGHTS}
    rules = {
        "The least weight that halves the misses": lambda counts, plain: 2 * counts["missed"] > plain["missed"],
        "The weight with the fewest errors": lambda counts, plain: counts["missed"] + counts["other"],
    }
    header("LibriSpeech matrices, 1,000 listed")
    show("No list", data.count(plain, listed))
    for name, loss in rules.items():
        held_out, chosen = Counter(), []
        for tested, fitted in folds, folds[::-1]:
            losses = {it: loss(*(data.count(of, listed, fitted) for of in (texts[it], plain))) for it in WEIGHTS}
            chosen.append(min(losses, key=losses.get))
            held_out.update(data.count(texts[chosen[-1]], listed, tested))
        show(f"{name} in the other fold ({chosen[0]:g} and {chosen[1]:g})", held_out)
    show("Default weight", data.count(data.decode(hotwords=listed), listed))
    show("No `--lm`, no list", data.count(data.decode(lm=None), listed))
    show("No `--lm`, default weight", data.count(data.decode(lm=None, hotwords=listed), listed))


def hotwords_elsewhere(sets, listed, rare):
    """The list is each set's rare words, and those of the 1,000 that it does not speak."""
    header("Default weight")
    for name, data in sets.items():
        said = {word for words in data.references.values() for word in words}
        own = sorted(set(listed) - said | set(filter(rare, said)))
        show(f"{name}, no list", data.count(data.decode(), own))
        show(f"{name}, {len(own):,} listed", data.count(data.decode(hotwords=own), own))


def cost(sets, lists, page):
    """Each call reads its files anew, in a new `Store`, so it also builds the automaton and the lexicon."""
    contenders = {name: {"hotwords": words} for name, words in lists.items()} | {"Two models": {"lm": [ENGLISH, page]}}
    print_header("CPU seconds of `decode`", "Plain", *contenders)
    for name, data in sets.items():
        least = {}
        for label, options in [("Plain", {}), *contenders.items()] * ROUNDS:
            start = time.process_time()
            with Store(jobs=1) as store:
                store.decode(data.inputs, **{"lm": ENGLISH, **data.scoring, **options})
            least[label] = min(time.process_time() - start, least.get(label, float("inf")))
        print_row(name, f"{least['Plain']:.2f}", *(f"{least[it] / least['Plain']:.2f} times" for it in contenders))


def train(data, keys, file):
    file.with_suffix(".txt").write_text("".join(" ".join(data.references[key]) + "\n" for key in keys))
    data.store.train_lm(file.with_suffix(".txt"), output=file, replace=True)
    return file


def mixing(name, data, halves, folder):
    """Each half is decoded with a model of the other's text. Weights are fitted within that text."""
    errors, fitted = Counter(), []
    for tested, known in halves, halves[::-1]:
        parts = read_model_file(Path(ENGLISH)), read_model_file(train(data, known[::2], folder / "part.arpa"))
        fitted.append(Mixture(parts, (0.5, 0.5)).fitted(data.references[key] for key in known[1::2]).weights)
        page = train(data, known, folder / "page.arpa")
        for weights in (1, 0), (0, 1), (1, 1), (9, 1), fitted[-1]:
            counts = data.count(data.decode(lm=[ENGLISH, page], lm_weights=weights, lattice=tested))
            errors["fitted" if weights is fitted[-1] else weights] += counts["other"]
    words = sum(len(data.references[key]) for half in halves for key in half)
    print_row(name, words, *errors.values(), " and ".join(f"{it[1]:.2f}" for it in fitted))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=SPEECH.parent)
    folder = parser.parse_args().folder
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    model = read_model_file(Path(ENGLISH))
    by_frequency = sorted(model.words, key=lambda word: -model.score(0, word).log10_prob)
    common, listed = set(by_frequency[:COMMON_WORDS]), (folder / "audio/librispeech/hotwords.txt").read_text().split()
    chance = random.Random(0)
    lists = {
        "1,000 words": listed,
        "10,000 words": listed + chance.sample(by_frequency[COMMON_WORDS:], 9000),
        "10,000 phrases": [" ".join(chance.sample(by_frequency[:1000], 2 + it % 2)) for it in range(10_000)],
    }
    with Store(jobs=1) as store, tempfile.TemporaryDirectory() as scratch:
        libri, voice = (
            Data(store, it / "wav2vec2", it / "references.txt")
            for it in (folder / "audio/librispeech", folder / "audio/commonvoice")
        )
        scales = {"lm_scale": LM_SCALE, "word_penalty": WORD_PENALTY}
        sphinx = Data(store, folder / "speech/lattices", folder / "speech/references.txt", **scales)
        hotwords_in_folds(libri, listed)
        show("Default weight, 10,000 listed", libri.count(libri.decode(hotwords=lists["10,000 words"]), listed))
        hotwords_elsewhere({"Common Voice": voice, "PocketSphinx": sphinx}, listed, lambda word: word not in common)

        print_header("Errors", "Words", "General", "Page", "Equal", "0.9,0.1", "Fitted", "The page's fitted share")
        chapter = [key for key in sphinx.references if key.startswith("LJ")]
        mixing("PocketSphinx, one chapter", sphinx, [chapter[:16], chapter[16:]], Path(scratch))
        keys = sorted(libri.references)
        halves = [[key for at, key in enumerate(keys) if at // 5 % 2 == half] for half in (0, 1)]
        mixing("LibriSpeech, ten chapters", libri, halves, Path(scratch))
        cost({"LibriSpeech matrices": libri, "PocketSphinx lattices": sphinx}, lists, Path(scratch, "page.arpa"))


if __name__ == "__main__":
    main()
