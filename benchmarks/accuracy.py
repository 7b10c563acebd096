"""How good confidences, consensus decoding and pruning are on speech lattices. Nothing here is timed.

python benchmarks/accuracy.py [FOLDER]

FOLDER holds lattices/, references.txt and en-us.small.arpa.gz.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from lattice_loaders.finding import find_files, read_file
from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.transcripts.references import read_references
from lattice_store.evaluation.significance import bootstrap_interval, wilcoxon_p_value
from lattice_store.evaluation.word_errors import align
from lattice_store.model.scales import Scales
from lattice_store.options.reading import Reading
from lattice_store.search.compaction import compact
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.consensus import consensus_path
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.posteriors.pruning import prune
from lattice_store.search.scoring import Scoring

SCALES = Scales(lm_scale=9.5, word_penalty=-0.5)
BIN_EDGES = (0.0, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0)
BEAMS = (None, 120, 80, 40, 20)


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for cells in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(map(str, cells)) + " |")


def report_calibration(references, best):
    confidence = np.array([token.confidence for path in best.values() for token in path.tokens])
    pairs = [pair for key, path in best.items() for pair in align(references[key], path.words)]
    right = np.array([pair.kind == "correct" for pair in pairs if pair.hypothesis is not None])
    bins = np.digitize(confidence, BIN_EDGES[1:-1])
    rows, gap = [], 0.0
    for number in np.unique(bins):
        inside = bins == number
        mean, share = confidence[inside].mean(), right[inside].mean()
        rows.append(
            [f"{BIN_EDGES[number]:g} to {BIN_EDGES[number + 1]:g}", inside.sum(), f"{mean:.2f}", f"{share:.2f}"]
        )
        gap += inside.mean() * abs(mean - share)
    ordered = np.sign(confidence[right, None] - confidence[~right]).mean() / 2 + 0.5
    title = (
        f"{len(right)} words: mean confidence {confidence.mean():.3f}, share right {right.mean():.3f}, "
        f"expected calibration error {gap:.3f}, area under the ROC curve {ordered:.3f}"
    )
    print_table(title, ["Confidence", "Words", "Mean confidence", "Share right"], rows)


def report_consensus(references, best, consensus):
    words = np.array([len(references[key]) for key in best])
    errors = {
        name: np.array([Levenshtein.distance(references[key], paths[key].words) for key in best])
        for name, paths in (("viterbi", best), ("mbr", consensus))
    }
    more = errors["mbr"] - errors["viterbi"]
    low, high = bootstrap_interval(more, words)
    title = (
        f"{words.sum()} words: mbr less viterbi is {100 * more.sum() / words.sum():+.2f} points "
        f"(95% interval {100 * low:+.2f} to {100 * high:+.2f}; Wilcoxon p = {wilcoxon_p_value(more):.2f})"
    )
    rows = [[f"`{name}`", it.sum(), f"{it.sum() / words.sum():.2%}"] for name, it in errors.items()]
    print_table(title, ["Method", "Errors", "WER"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared/data/speech")
    folder = parser.parse_args().folder
    if not (folder / "references.txt").is_file():
        parser.error(f"{folder} has no references.txt")
    references = {key: text.split() for key, text in read_references(folder / "references.txt").items()}
    scoring = Scoring(SCALES, read_language_model(folder / "en-us.small.arpa.gz"))
    best, consensus = {}, {}
    pruned = defaultdict(lambda: np.zeros(3, dtype=int))
    for file in find_files([folder / "lattices"]):
        [lattice] = read_file(file, Reading())
        expansion = expand(lattice, scoring)
        posteriors = forward_backward(expansion)
        [best[lattice.id]] = with_confidences(paths_of(expansion), posteriors)
        consensus[lattice.id] = consensus_path(posteriors)
        for beam in BEAMS:
            kept = lattice if beam is None else prune(expansion, beam)
            pruned[beam] += kept.arc_count, compact(kept).arc_count, nearest_paths(kept, references[lattice.id]).errors
    report_calibration(references, best)
    report_consensus(references, best, consensus)
    rows = [[beam or "none", *(f"{it:,}" for it in counts)] for beam, counts in pruned.items()]
    print_table("Pruning", ["`--prune-beam`", "Arcs", "With `--compact`", "Oracle errors"], rows)


if __name__ == "__main__":
    main()
