"""What is written reads back with the same best path, and no file's times or scores are taken for what they are not."""

import numpy as np
import pytest

ARPA = "\\data\\\nngram 1=5\n\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 boat\n-1.5 goat\n-3 moat\n\n\\end\\\n"
SLF = "VERSION=1.0\nlmscale=2 wdpenalty=-3\nN=2 L=3\nI=0 t=0\nI=1 t=0.06\n" + "".join(
    f"J={at} S=0 E=1 W={word} a={score}\n"
    for at, (word, score) in enumerate([("boat", -9), ("goat", -5), ("moat", -6)])
)


@pytest.mark.parametrize("to", ["slf", "kaldi", "openfst", "graphml", "mesh"])
def test_an_export_keeps_the_best_path(cli, save, tmp_path, to):
    path, model = save(SLF, "u.slf"), ("--lm", save(ARPA, "m.arpa"))
    others = [it for name in "ab" for it in ("--with", save("u 1 0 0.06 boat\n", f"{name}/u.ctm"))]
    for options, best in (model, "goat"), ((*model, "--hotwords", save("moat", "hot")), "moat"), (others, "boat"):
        [before] = cli.rows("decode", path, *options)
        cli("export", path, *options, "--to", to, "-o", tmp_path / "out.txt")
        [after] = cli.rows("decode", tmp_path / "out.txt")
        assert before["text"] == after["text"] == best
        assert to == "mesh" or after["score"] == pytest.approx(before["score"])
        assert to == "openfst" or after["words"][0]["end"] == 0.06


@pytest.mark.parametrize("to", ["slf", "kaldi", "graphml", "csv", "openfst", "mesh"])
def test_a_model_is_never_counted_twice(cli, save, tmp_path, to):
    path, model, out = save(SLF, "u.slf"), ("--lm", save(ARPA, "m.arpa")), tmp_path / "out.txt"
    expected = [(it["text"], pytest.approx(it["score"])) for it in cli.rows("decode", path, *model, "--nbest", 3)]
    if to == "csv":
        out.write_text(cli("decode", path, *model, "--nbest", 3, "--format", "csv").out)
    else:
        cli("export", path, *model, "--to", to, "-o", out)
    if to in ("openfst", "mesh"):
        assert "--old-lm" in cli("decode", out, *model, status=1).err
        assert cli.rows("decode", out, *model, "--old-lm", "none")[0]["lm"] < 0
        model = *model, "--old-lm", model[1]
    found = [(it["text"], it["score"]) for it in cli.rows("decode", out, *model, "--nbest", 3)]
    assert [text for text, _ in found] == [text for text, _ in expected]
    assert to == "mesh" or found == expected


@pytest.mark.parametrize("text", ["-5 degrees", "=sum", "'-5", "'tis", "@home", "+ 1", "a " * 4000 + "b"], ids=range(7))
def test_printed_csv_reads_back_as_it_was(cli, save, text):
    printed = cli("decode", save(text, "-u.txt"), "--from", "prose", "--format", "csv").out
    [row] = cli.rows("decode", save(printed, "out.csv"))
    assert (row["lattice"], row["text"], row["score"]) == ("-u", text, 0)


@pytest.mark.parametrize(
    ("phone", "seconds"),
    [("2_1_1_4_3_3_6_5_5", 0.81), ("2_1_1", None), ("2" + "_1" * 11, None), ("1_1", None)],
    ids=["three states", "chain", "slow chain", "too fast"],
)
def test_kaldi_gives_times_only_for_frames_that_fit_10_ms(cli, save, phone, seconds):
    ids = "_".join([phone] * 3)
    path = save(f"u\n0 1 low 1,1,{ids}\n1 2 sea 1,1,{ids}\n2 3 fog 1,1,{ids}\n3\n")
    result = cli("decode", path, "--format", "jsonl")
    assert (result.rows[0]["words"][-1]["end"], "--frame-shift" in result.err) == (seconds, seconds is None)
    [row] = cli.rows("decode", path, "--frame-shift", 0.03)
    assert row["words"][-1]["end"] == pytest.approx(0.09 * len(ids.split("_")))


@pytest.mark.parametrize(("frames", "seconds"), [(3, 1.5), (1, None)])
def test_a_matrix_gives_times_only_for_frames_that_fit_20_ms(cli, save, tmp_path, frames, seconds):
    text, tokens = "the|harbour|lights|burned", ["<pad>", *sorted(set("the|harbour|lights|burned"))]
    save("\n".join(tokens), "tokens.txt")
    np.save(tmp_path / "u.npy", 20 * np.eye(len(tokens))[np.repeat(list(map(tokens.index, text)), frames)])
    [row] = cli.rows("decode", tmp_path / "u.npy")
    assert (row["text"], row["words"][-1]["end"]) == (text.replace("|", " "), seconds)
    assert cli.rows("decode", tmp_path / "u.npy", "--frame-shift", 0.08)[0]["words"][-1]["end"] == 2 * frames
