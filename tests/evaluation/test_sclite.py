"""`score --sclite` against NIST's sclite itself, and against the results that come with SCTK."""

import random
import re
import subprocess

import pytest

from helpers.samples import read_tsv

WORDS = ["a", "b", "c", "d", "A", "ab", "bc", "(a)", "(b)", "a-", "-c", "(b-)"]
COUNTS = "correct", "substitutions", "deletions", "insertions"
FLAGS = {"-D": "--optional-words", "-F": "--fragments"}


def sclite(*arguments):
    return subprocess.run(["sctk", "sclite", *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def random_text(dice, choices, most=9, depth=0):
    def item():
        if depth == 2 or dice.random() >= choices:
            return dice.choice(WORDS)
        readings = [random_text(dice, choices / 2, 2, depth + 1) or "@" for _ in range(dice.randint(2, 3))]
        return f"{{ {' / '.join(readings)} }}"

    return " ".join(item() for _ in range(dice.randint(0, most)))


def counts_of(row):
    return row["words"] - row["substitutions"] - row["deletions"], *(row[kind] for kind in COUNTS[1:])


@pytest.mark.parametrize("flags", [(), ("-D",), ("-F",), ("-D", "-F"), ("-c",)])
def test_random_pairs(flags, cli, tmp_path):
    dice = random.Random(len("".join(flags)))
    said, heard = tmp_path / "ref.trn", tmp_path / "hyp.trn"
    for path in said, heard:
        choices = [0] if "-c" in flags else [0, 0.25]
        path.write_text("".join(f"{random_text(dice, dice.choice(choices))} (s-{at})\n" for at in range(500)))
    report = sclite("-r", said, "-h", heard, "-i", "spu_id", *flags, "-o", "pra", "stdout")
    expected = re.findall(r"id: \((.*)\)\nScores: \(#C #S #D #I\) (.*)", report)

    own = [(FLAGS | {"-c": "--unit=char"})[flag] for flag in flags]
    rows = cli.rows("score", heard, "--references", said, "--sclite", "--alignments", *own)

    assert len(rows) == 500
    assert {row["lattice"]: counts_of(row) for row in rows} == {k: tuple(map(int, v.split())) for k, v in expected}


def test_random_recordings_by_time(cli, tmp_path):
    """With gaps, overlaps, ignored stretches, words outside every segment, and alternatives on both sides."""
    dice, stm, ctm = random.Random(0), [], []
    for place in (f"rec{number} {channel}" for number in range(8) for channel in "AB"):
        for start in range(2, 30, 4):
            text = "IGNORE_TIME_SEGMENT_IN_SCORING" if dice.random() < 0.2 else random_text(dice, 0.2)
            stm.append(f"{place} s{dice.randint(1, 4)} {start} {start + dice.choice([2, 4, 4.5])} <o> {text}")
        for start in (step / 2 for step in range(70) if dice.random() < 0.7):
            one, other = (
                f"{place} {start} {dice.choice([0.25, 0.5, 1])} {dice.choice(WORDS)} {dice.randint(0, 20) / 20}"
                for _ in range(2)
            )
            marks = [f"{place} * * <ALT{end}> 0.5" for end in ("_BEGIN", "", "_END")]
            ctm += [marks[0], one, marks[1], other, marks[2]] if dice.random() < 0.1 else [one]
    (said := tmp_path / "ref.stm").write_text("\n".join(stm) + "\n")
    (heard := tmp_path / "hyp.ctm").write_text("\n".join(ctm) + "\n")
    report = sclite("-r", said, "stm", "-h", heard, "ctm", "-o", "rsum", "stdout").replace("|", " ")
    expected = {it[0]: it[1:] for it in map(str.split, re.findall(r"^ +((?:s\d|Sum) .*)", report, re.MULTILINE))}

    score = "score", heard, "--references", said, "--sclite"
    rows = [*cli.rows(*score, "--by-speaker"), cli.rows(*score)[0] | {"speaker": "Sum"}]

    assert len(rows) == len(expected) == 5
    for row in rows:
        *counts, nce = expected[row["speaker"]]
        assert [row[key] for key in ("segments", "words", *COUNTS, "errors", "sentence_errors")] == [*map(int, counts)]
        assert row["nce"] == pytest.approx(float(nce), abs=0.001)


def test_the_published_results(cli, shared):
    rows = [row for row in read_tsv(shared / "transcripts/expected-scores.tsv") if row["command"].startswith("sclite")]
    assert len(rows) == 10
    for expected in rows:
        command, folder = expected["command"].split(), shared / "transcripts" / expected["folder"]
        said, heard = (folder / command[command.index(flag) + 1] for flag in ("-r", "-h"))

        [row] = cli.rows(
            "score", heard, "--references", said, "--sclite", *(FLAGS[it] for it in FLAGS if it in command)
        )

        assert [row[key] for key in ("segments", "words", *COUNTS)] == [
            *map(int, re.findall(r"\d+", expected["counts"]))
        ]
        nce = "" if row["nce"] is None else f"; NCE {row['nce']:.3f}"
        assert f"WER {100 * row['wer']:.1f}{nce}" == expected["score"]
