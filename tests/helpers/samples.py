"""A tiny corpus and model as files. The recognizer prefers "wreck a nice beach"; the model, "recognize speech"."""

import csv
from collections import defaultdict

import pytest

SPEECH = [
    (0, 1, "wreck", -3.0),
    (1, 2, "a", -1.0),
    (2, 3, "nice", -3.0),
    (0, 3, "recognize", -8.0),
    (3, 4, "!NULL", -0.5),
    (4, 5, "beach", -4.0),
    (4, 5, "speech", -4.5),
]
GREETING = [(0, 1, "nice", -1.0), (0, 1, "a", -1.5), (1, 2, "speech", -2.0)]
NGRAMS = [
    [
        "-99 <s> -0.3",
        "-1 </s>",
        "-2 wreck -0.2",
        "-1 a -0.2",
        "-1.5 nice -0.2",
        "-2 beach",
        "-1.5 recognize -0.1",
        "-1.5 speech -0.1",
    ],
    ["-0.5 <s> recognize", "-0.1 recognize speech", "-0.2 speech </s>", "-0.7 a nice", "-0.6 <s> a"],
]


def slf(arcs, lattice_id=None):
    count = 1 + max(arc[1] for arc in arcs)
    lines = [f"UTTERANCE={lattice_id}"] * bool(lattice_id) + [f"N={count} L={len(arcs)}"]
    lines += [f"I={state} t={state / 2}" for state in range(count)]
    lines += [" ".join(map("{}={}".format, "JSEWal", (at, *arc))) for at, arc in enumerate(arcs)]
    return "\n".join(["VERSION=1.0", *lines, ""])


def arpa(ngrams):
    counts = [f"ngram {order}={len(rows)}" for order, rows in enumerate(ngrams, 1)]
    sections = [line for order, rows in enumerate(ngrams, 1) for line in ["", f"\\{order}-grams:", *rows]]
    return "\n".join(["\\data\\", *counts, *sections, "", "\\end\\", ""])


def write_samples(folder):
    """The folder of lattices, and the model."""
    (folder / "lattices").mkdir()
    (folder / "lattices" / "007.slf").write_text(slf(SPEECH))
    (folder / "lattices" / "hello.slf").write_text(slf(GREETING))
    (folder / "model.arpa").write_text(arpa(NGRAMS))
    return folder / "lattices", folder / "model.arpa"


def read_tsv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def assert_expected_nbest(rows, speech_folder):
    """Sequences with equal scores may swap, also across the tenth place."""
    expected, found = defaultdict(list), defaultdict(list)
    for row in read_tsv(speech_folder / "expected" / "nbest.tsv"):
        expected[row["lattice"]].append((row["text"], float(row["score"])))
    for row in rows:
        found[row["lattice"]].append((row["text"], row["score"]))
    assert found.keys() == expected.keys()
    for lattice, pairs in expected.items():
        assert [score for _, score in found[lattice]] == pytest.approx([score for _, score in pairs], abs=0.01)
        for text, score in pairs:
            if score > pairs[-1][1] + 0.01:
                assert dict(found[lattice])[text] == pytest.approx(score, abs=0.01)
