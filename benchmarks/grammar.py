"""Decoding with a grammar of 50 rules and a list of 1,000 words, against decoding without.

python benchmarks/grammar.py [--speech FOLDER]
"""

import argparse
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from lattice_loaders.models.jsgf import read_grammar
from lattice_loaders.models.language_models import read_language_model
from lattice_store.grammar.parser import Parser
from lattice_store.grammar.tuple_methods import NlpSpeech, NlpSpeechNgram
from lattice_store.model.scales import Scales
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from measuring import (
    COMMAND,
    LM_SCALE,
    SCALE_FLAGS,
    SPEECH,
    WORD_PENALTY,
    print_header,
    print_row,
    run_process,
    speech_lattices,
    timed,
)

METHODS = {
    "nlp-speech": NlpSpeech(),
    "nlp-speech-ngram": NlpSpeechNgram(),
    f"nlp-speech-ngram --k-nlp {LM_SCALE}": NlpSpeechNgram(LM_SCALE),
}


def write_grammar(lattices, file):
    """The list holds the words with the most arcs, so that the parser has much to do."""
    arcs = Counter(lattice.words[word] for lattice in lattices for word in lattice.word.tolist() if word >= 0)
    words = " | ".join(f'"{word}" {{{word}}}' for word, _ in arcs.most_common(1000))
    file.write_text(f"{Path(__file__).with_suffix('.jsgf').read_text()}<word> = {words};\n")
    return sum(count for _, count in arcs.most_common(1000)) / arcs.total()


def searches(lattices, arpa, grammar):
    scoring = Scoring(Scales(1, LM_SCALE, WORD_PENALTY), read_language_model(arpa))

    def search(method):
        parser = Parser(read_grammar(grammar))
        return [method.chart_paths(parser, lattice, scoring, 1)[0] for lattice in lattices]

    plain, _ = timed(lambda: [best_paths(lattice, scoring) for lattice in lattices], 10)
    print_header("Search, inputs in memory", "Seconds", "Against viterbi", "Phrases", "Skips")
    print_row("viterbi", f"{plain:.2f}", "1.0", "", "")
    for name, method in METHODS.items():
        seconds, paths = timed(partial(search, method), 3)
        counts = sum(len(path.phrases) for path in paths), sum(len(path.skipped_words) for path in paths)
        print_row(name, f"{seconds:.2f}", f"{seconds / plain:.1f}", *counts)


def commands(folder, arpa, grammar):
    def best_of_two(*options):
        command = *COMMAND, "decode", folder, "--lm", arpa, *SCALE_FLAGS, "--format", "jsonl", *options
        return min(run_process(*command) for _ in range(2))

    plain = best_of_two()
    print_header("The whole command", "Seconds", "Against viterbi", "Peak MB")
    print_row("viterbi", f"{plain.seconds:.2f}", "1.0", f"{plain.peak_mb:.0f}")
    for name in METHODS:
        run = best_of_two("--grammar", grammar, "--method", *name.split())
        print_row(name, f"{run.seconds:.2f}", f"{run.seconds / plain.seconds:.1f}", f"{run.peak_mb:.0f}")


def main():
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--speech", type=Path, default=SPEECH)
    speech = arguments.parse_args().speech
    lattices, arpa = speech_lattices(speech), speech / "en-us.arpa.gz"
    with tempfile.TemporaryDirectory() as folder:
        grammar = Path(folder) / "chunks.jsgf"
        print(f"{len(lattices)} lattices; the list covers {write_grammar(lattices, grammar):.0%} of their word arcs")
        searches(lattices, arpa, grammar)
        commands(speech / "lattices", arpa, grammar)


if __name__ == "__main__":
    main()
