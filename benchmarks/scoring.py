"""`score` against jiwer, as whole processes that read the same files: many short utterances, and one long pair."""

import argparse
import json
import random
import resource
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

from measuring import COMMAND, print_header, print_row, run_process

JIWER = """
import sys, jiwer
said, heard = (dict(line.rstrip("\\n").partition(" ")[::2] for line in open(name)) for name in sys.argv[2:])
process = jiwer.process_characters if sys.argv[1] == "char" else jiwer.process_words
found = process(list(said.values()), [heard[key] for key in said])
print('{"errors": %d}' % (found.substitutions + found.deletions + found.insertions))
"""


def write_pair(folder, utterances, least_words, most_words):
    """Words by Zipf's law, of which 9% are replaced, 3% left out and 3% followed by another."""
    dice = random.Random(0)
    words = ["".join(dice.choices("etaoinshrdlucmfwyp", k=dice.randint(2, 8))) for _ in range(20_000)]
    weights = list(accumulate(1 / rank for rank in range(1, len(words) + 1)))
    paths = folder / "references.txt", folder / "hypotheses.txt"
    with paths[0].open("w") as references, paths[1].open("w") as hypotheses:
        for number in range(utterances):
            said, heard = dice.choices(words, cum_weights=weights, k=dice.randint(least_words, most_words)), []
            for word, fate in zip(said, dice.choices(range(4), (85, 9, 3, 3), k=len(said)), strict=True):
                heard += [word] * (fate in (0, 3)) + [dice.choice(words)] * (fate in (1, 3))
            print(f"u{number}", *said, file=references)
            print(f"u{number}", *heard, file=hypotheses)
    return paths


def measure(commands, rounds):
    """They take turns. For each, the least CPU seconds, its peak memory and its errors."""
    best = {}
    for name, command in [*commands.items()] * rounds:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        process = run_process(*command)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        result = seconds, process.peak_mb, json.loads(process.output)["errors"]
        best[name] = min(result, best.get(name, result))
    return best


def report(task, paths, unit, rounds, *more_flags):
    score = *COMMAND, "score", paths[1], "--references", paths[0], "--unit", unit, "--format", "jsonl"
    commands = {"jiwer": (sys.executable, "-c", JIWER, unit, *paths), "`score`": score}
    results = measure(commands, rounds) | measure({f"`score {it}`": (*score, it) for it in more_flags}, 1)
    if results["jiwer"][2] != results["`score`"][2]:
        sys.exit(f"the errors differ: {results}")
    for name, (seconds, peak_mb, errors) in results.items():
        print_row(task, name, f"{errors:,}", f"{seconds:.1f}", f"{seconds / results['jiwer'][0]:.2f}", f"{peak_mb:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000, help="utterances, and words of the long pair")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    size, rounds = options.size, options.rounds
    print_header("Task", "Program", "Errors", "CPU seconds", "Against jiwer", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        paths = write_pair(Path(folder), size, 5, 30)
        report(f"{size:,} utterances", paths, "word", rounds, "--sclite")
        report("The same, by characters", paths, "char", rounds)
        report(f"One pair of {size:,} words", write_pair(Path(folder), 1, size, size), "word", rounds, "--sclite")


if __name__ == "__main__":
    main()
