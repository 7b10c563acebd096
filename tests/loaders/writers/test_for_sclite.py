import json
import re
import subprocess

import pytest


@pytest.fixture
def sclite(save):
    """The counts of right, substituted, deleted and inserted words."""

    def run(references, reference_format, output, output_format):
        files = "-r", save(references, "references"), reference_format, "-h", save(output, "output"), output_format
        command = ["sctk", "sclite", *files, "-i", "wsj", "-o", "pralign", "stdout"]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        rows = re.findall(r"^Scores: \(#C #S #D #I\) (.*)", report, re.MULTILINE)
        return [sum(map(int, column)) for column in zip(*map(str.split, rows), strict=True)]

    return run


def result(word, start):
    return json.dumps({"result": [{"conf": 0.5, "end": start + 1, "start": start, "word": word}], "text": word}) + "\n"


def test_ctm_is_sorted_by_id_in_byte_order(save, cli, sclite, tmp_path):
    for name in "u1-b", "u1", "U2":
        save(result("tide", 1), f"in/{name}.json")
    out = cli("decode", tmp_path / "in", "--format", "ctm").out
    assert [line.split()[0] for line in out.splitlines()] == ["U2", "u1", "u1-b"]
    references = "".join(f"{name} 1 s 0 3 tide\n" for name in ("U2", "u1", "u1-b"))
    assert sclite(references, "stm", out, "ctm") == [3, 0, 0, 0]


def test_the_results_of_one_recording_have_its_name_and_follow_in_time(save, cli, sclite):
    out = cli("decode", save("".join(result(f"w{at}", 2 * at) for at in range(12)), "log.json"), "--format", "ctm").out
    assert sclite(f"log 1 s 0 30 {' '.join(f'w{at}' for at in range(12))}\n", "stm", out, "ctm") == [12, 0, 0, 0]


def test_results_whose_times_begin_anew_are_other_recordings(save, cli):
    out = cli("decode", save(result("a", 1) + result("b", 1) + result("c", 3), "log.json"), "--format", "ctm").out
    assert [line.split()[0] for line in out.splitlines()] == ["log", "log-2", "log-2"]


@pytest.mark.parametrize(("text", "counts"), [("**low tide", [1, 1, 0, 0]), ("", [0, 0, 2, 0])])
def test_no_trn_line_is_skipped(text, counts, save, cli, sclite):
    out = cli("decode", save(f"lattice,text,score\nday (1),{text},-1\n"), "--format", "trn").out
    assert sclite("low tide (day__1_)\n", "trn", out, "trn") == counts


def test_words_that_trn_cannot_hold_are_told(save, cli):
    assert "use --format ctm" in cli("decode", save("text,score\nktb {bn,-1\n"), "--format", "trn").err
