"""From CTC matrices to text, beside pyctcdecode with the same matrices and trigram.

python benchmarks/ctc_search.py [--audio FOLDER] [--lm ARPA.gz]

pyctcdecode pins an old NumPy that it does not need: pip install --no-deps pyctcdecode pygtrie
"""

import argparse
import gzip
import itertools
import logging
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pyctcdecode

from audio_sets import AUDIO, SETS, by_set, errors_of, tokens_of, utterances
from lattice_store.model.scales import Scales
from lattice_store.recognizers.ctc.builder import SCALES, lattice_of_matrix
from lattice_store.recognizers.ctc.lexicon import NO_LEXICON, lexicon_of_models
from lattice_store.recognizers.ctc.matrix import matrix_of
from lattice_store.scoring_setup.language_models import read_model_file
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.defaults import LATTICE_BEAM, UNKNOWN_PENALTY
from measuring import SPEECH, print_header, print_row
from trial_words import greedy_text, plain_words

OUR_SETTINGS = list(itertools.product([0.5, 0.7, 0.9], [0, 1], [1, 2]))  # LM scale, word penalty, unknown penalty
THEIR_SETTINGS = list(itertools.product([0.3, 0.5, 0.7, 0.9], [0, 1.5, 3]))  # alpha, beta
ROUNDS = 3


class Bench:
    def __init__(self, audio, arpa):
        self.chosen, self.tokens = utterances(audio), tokens_of(audio)
        self.arrays = [np.load(it.source).astype(np.float32) for it in self.chosen]
        model = read_model_file(arpa)
        self.lexicon, self.priced = lexicon_of_models([model]), cache(model.with_unknown_penalty)
        text = gzip.decompress(arpa.read_bytes())
        with tempfile.TemporaryDirectory() as folder:
            (plain := Path(folder, "plain.arpa")).write_bytes(text[text.index(b"\\data\\\n") :])
            self.decoder = pyctcdecode.build_ctcdecoder([it.lower() for it in self.tokens], str(plain))

    def lattices(self, beam, lexicon=None):
        return [
            lattice_of_matrix("it", matrix_of(it, self.tokens), lexicon or self.lexicon, beam) for it in self.arrays
        ]

    def ours(self, lattice, setting):
        return best_paths(lattice, Scoring(Scales(1, *setting[:2]), self.priced(setting[2])))[0].text

    def theirs(self, array, setting, width=100):
        self.decoder.reset_params(alpha=float(setting[0]), beta=float(setting[1]))
        return self.decoder.decode(array, beam_width=width)

    def fitted(self, decode, inputs, settings):
        """For each recording, the setting with the fewest errors on the other fold; and the errors with those."""
        errors = np.array([errors_of(self.chosen, [decode(it, setting) for it in inputs]) for setting in settings])
        folds = np.array([it.fold for it in self.chosen])
        best = np.array([errors[:, folds != fold].sum(axis=1).argmin() for fold in (0, 1)])[folds]
        return [settings[it] for it in best], by_set(self.chosen, errors[best, range(len(folds))].tolist())

    def sums(self, texts):
        return by_set(self.chosen, errors_of(self.chosen, texts))


def compare(bench):
    greedy = bench.sums([greedy_text(it, bench.tokens) for it in bench.arrays])
    their_settings, their_errors = bench.fitted(bench.theirs, bench.arrays, THEIR_SETTINGS)
    fits = {LATTICE_BEAM: bench.fitted(bench.ours, bench.lattices(LATTICE_BEAM), OUR_SETTINGS)}
    for narrowest in range(1, int(LATTICE_BEAM) + 1):
        fits[narrowest] = bench.fitted(bench.ours, bench.lattices(narrowest), OUR_SETTINGS)
        if fits[narrowest][1][-1] <= their_errors[-1]:
            break

    def theirs(width):
        return lambda: list(map(bench.theirs, bench.arrays, their_settings, itertools.repeat(width)))

    def ours(beam):
        return lambda: list(map(bench.ours, bench.lattices(beam), fits[beam][0]))

    contenders = {"pyctcdecode, width 100": theirs(100), "pyctcdecode, width 10": theirs(10)}
    contenders |= {f"lattice-store, beam {beam:g}": ours(beam) for beam in (LATTICE_BEAM, narrowest)}
    seconds, texts = dict.fromkeys(contenders, np.inf), {}
    for name, function in [*contenders.items()] * ROUNDS:
        start = time.process_time()
        texts[name] = function()
        seconds[name] = min(seconds[name], time.process_time() - start)
    print_header("Errors, matrix to text", *SETS, "Both", "CPU seconds", "Times as fast")
    print_row("Greedy", *greedy, "", "")
    for name, spent in seconds.items():
        print_row(name, *bench.sums(texts[name]), f"{spent:.2f}", f"{seconds['pyctcdecode, width 100'] / spent:.1f}")


def beams(bench):
    seconds = sum(matrix_of(it, bench.tokens).end_seconds for it in bench.arrays)
    defaults = SCALES.lm_scale, SCALES.word_penalty, UNKNOWN_PENALTY
    print_header("Beam", "Arcs a second", *(f"Oracle, {it}" for it in SETS), "Best path, both, default scales")
    for beam, lexicon in [*((it, None) for it in (4, 6, 8, 10, 12, 14, 16)), (LATTICE_BEAM, NO_LEXICON)]:
        lattices = bench.lattices(beam, lexicon)
        oracle = (
            nearest_paths(one, plain_words(it.reference)).errors for one, it in zip(lattices, bench.chosen, strict=True)
        )
        print_row(
            f"{beam:g}" + (", no lexicon" if lexicon else ""),
            round(sum(it.arc_count for it in lattices) / seconds),
            *by_set(bench.chosen, list(oracle))[:2],
            bench.sums([bench.ours(it, defaults) for it in lattices])[-1],
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--audio", type=Path, default=AUDIO)
    parser.add_argument("--lm", type=Path, default=SPEECH / "en-us.arpa.gz")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    bench = Bench(options.audio, options.lm)
    beams(bench)
    compare(bench)
