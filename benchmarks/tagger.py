"""Accuracy and speed of both taggers beside NLTK's TnT, on UD English EWT with Penn tags.

python benchmarks/tagger.py TRAIN.conllu TEST.conllu
"""

import argparse
import time
from pathlib import Path

import numpy as np
from nltk.tag.tnt import TnT

from lattice_loaders.transcripts.sentences import read_tagged
from lattice_store.options.text import TextReading
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import count_tags

REPEATS = 3


def train_tnt(sentences):
    peer = TnT(C=True)  # it is more accurate when it reads capitals
    peer.train(sentences)
    return lambda text: [[tag for _, tag in sentence] for sentence in peer.tagdata(text)]


def train_ours(sentences, order):
    """Tagging one word builds the tables, which belongs to training."""
    tagger = Tagger(count_tags(sentences), order)
    tagger.tag([["word"]])
    return tagger.tag


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("test", type=Path)
    options = parser.parse_args()
    train, test = (list(read_tagged(path, TextReading())) for path in (options.train, options.test))
    text = [[word for word, _ in sentence] for sentence in test]
    truth = np.array([tag for sentence in test for _, tag in sentence])
    seen = {word for sentence in train for word, _ in sentence}
    known = np.array([word in seen for sentence in text for word in sentence])
    train_ours(train[:10], 3)  # loads the compiled kernel

    print(f"{len(truth):,} words, {(~known).sum():,} of them unknown. CPU time; tagging is the best of {REPEATS}.\n")
    print("| Tagger | Right | Known | Unknown | Training, s | Tagging, s | Words a second | Speed against TnT |")
    print("| --- " * 8 + "|")
    taggers = {
        "NLTK TnT": [train_tnt, train],
        "Default (trigram)": [train_ours, train, 3],
        "`--order 2`": [train_ours, train, 2],
    }
    peer_seconds = None
    for name, training in taggers.items():
        tag, training_seconds = timed(*training)
        found, seconds = min((timed(tag, text) for _ in range(REPEATS)), key=lambda run: run[1])
        peer_seconds = peer_seconds or seconds
        right = np.concatenate(found) == truth
        shares = " | ".join(f"{part.mean():.2%}" for part in (right, right[known], right[~known]))
        times = f"{training_seconds:.2f} | {seconds:.3f} | {len(truth) / seconds:,.0f} | {peer_seconds / seconds:.1f}"
        print(f"| {name} | {shares} | {times} |", flush=True)


if __name__ == "__main__":
    main()
