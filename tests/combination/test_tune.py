"""`tune -o`, --weights, functions as rescorers, and what `explain` and `find` make of them."""

import json
import math

import numpy as np
import pytest

from helpers.samples import slf
from lattice_store import InputError, LatticeStoreError, Store

WORDS = [f"w{at}" for at in range(30)]


def make_set(folder, seed, count=40):
    """Each of 12 places has two words. The right one tends to have the better scores; one in ten is not it."""
    random, lines = np.random.default_rng(seed), []
    (folder / "lattices").mkdir(parents=True)
    for number in range(count):
        arcs, said = [], []
        for at in range(12):
            right, wrong, absent = random.choice(WORDS, 3, replace=False)
            said += [absent if random.random() < 0.1 else right, "and"]
            arcs.append((2 * at, 2 * at + 1, right, random.normal(-20, 6), random.normal(-4, 1)))
            arcs.append((2 * at, 2 * at + 1, wrong, random.normal(-24, 6), random.normal(-6, 1)))
            arcs.append((2 * at + 1, 2 * at + 2, "and", -20, -1))
        (folder / "lattices" / f"u{number}.slf").write_text(slf(arcs))
        lines.append(f"u{number} {' '.join(said)}\n")
    (folder / "references.txt").write_text("".join(lines))
    return folder / "lattices", "--references", folder / "references.txt"


@pytest.fixture
def choice(tmp_path):
    arcs = [(0, 1, "the", -1, -1), (1, 2, "goat", -1, -1), (1, 2, "boat", -2, -1.5), (2, 3, "sails", -1, -1)]
    (tmp_path / "u.slf").write_text(slf(arcs))
    return tmp_path / "u.slf"


def nautical(texts):
    return [float("boat" in text) for text in texts]


def test_fitted_weights_cut_errors_and_calibrate_on_unseen_lattices(cli, tmp_path):
    known, unseen, weights = make_set(tmp_path / "a", 1), make_set(tmp_path / "b", 2), tmp_path / "weights.json"
    *folds, whole = cli.rows("tune", *known, "-o", weights)
    assert (len(folds), whole["fold"], whole["words"]) == (5, "all", 960)
    assert sum(it["errors"] for it in folds) == whole["errors"] < 0.7 * whole["errors_before"]
    assert 10 < json.loads(weights.read_text())["weights"]["lm"] < 30  # the odds are best at 18
    [before], [after] = cli.rows("score", *unseen), cli.rows("score", *unseen, "--weights", weights)
    assert after["errors"] < 0.7 * before["errors"]
    assert after["ece"] < 0.03 < before["ece"]
    assert after["nce"] > 0.2 > before["nce"]
    assert all(it["exact"] for it in cli.rows("decode", unseen[0], "--weights", weights))
    cli("tune", *known, "-o", weights, "--lm-scale", 2)
    assert json.loads(weights.read_text())["weights"]["lm"] == 2


def test_too_little_data_is_warned_of(cli, tmp_path):
    result = cli("tune", *make_set(tmp_path / "a", 1, count=3), "-o", tmp_path / "weights.json")
    assert "too little data" in result.err
    assert "decoded with weights from the others" in result.out
    assert "none to hold out" in cli("tune", *make_set(tmp_path / "b", 1, count=1), "-o", tmp_path / "weights.json").err


def test_a_function_is_tuned_beside_the_other_scores(tmp_path):
    lattices, _, references = make_set(tmp_path, 1, count=10)
    said = {tuple(line.split()[1:]) for line in references.read_text().splitlines()}

    def misleading(texts):
        return [-max(sum(map(str.__eq__, text.split(), it)) for it in said) for text in texts]

    frame = Store().tune(lattices, references=references, rescorer=misleading, output=tmp_path / "w.json")
    assert frame.attrs["weights"]["weights"]["misleading"] < 0
    assert frame.errors.iloc[-1] < frame.errors_before.iloc[-1] / 2


def test_a_function_decides_and_explain_says_so(choice):
    options = {"rescorer": nautical, "weights": {"nautical": 4}}
    first, second = Store().decode(choice, nbest=2, **options).to_dict("records")
    assert (first["text"], first["exact"], first["score"]) == ("the boat sails", False, -3.5)
    assert first["scores"] == {"acoustic": -4, "lm": -3.5, "words": 3, "nautical": 1}
    assert first["words"][1]["confidence"] == pytest.approx(1 / (1 + math.exp(second["score"] - first["score"])))
    row = Store().explain("the goat sails", choice, **options).iloc[0]
    assert (row.decided_by, row.score, row.wins_above_lm_scale) == ("nautical", second["score"], 6)
    assert sum(it["ahead"] for it in row.scores) == pytest.approx(row.score - row.best_score)
    assert Store().explain("the boat sails", choice).iloc[0].decided_by == "acoustic"
    assert (
        Store().decode(choice, rescorer=lambda texts: [-math.inf if "goat" in it else 0 for it in texts]).text[0]
        == first["text"]
    )


def test_confidences_find_and_stored_posteriors_are_calibrated_alike(cli, database, cypher, choice, tmp_path):
    weights = tmp_path / "w.json"
    weights.write_text(
        json.dumps({"weights": {"lm": 2}, "posterior_scale": 4, "calibration": {"constant": math.log(9)}})
    )
    wanted = 0.9 / (1 + math.exp(-2 / 4))
    cli("load", choice, "--corpus", "c")
    [row] = cli.rows("decode", "--corpus", "c", "--weights", weights, "--store-posteriors")
    assert [it["confidence"] for it in row["words"]] == pytest.approx([0.9, wanted, 0.9])
    assert cli.rows("find", "the goat", "--corpus", "c", "--weights", weights)[0]["probability"] == pytest.approx(
        0.9 * wanted
    )
    [stored] = cypher("MATCH (it {word: 'goat'}) WHERE it.posterior IS NOT NULL RETURN it.posterior AS posterior")
    assert stored["posterior"] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"weights":\n{"lm": 1,}}', "w.json:2: is not JSON"),
        ('{"weights": {"lm": "high"}}', "'high' as the weight 'lm'"),
        ('{"weights": {"lm": NaN}}', "nan as the weight 'lm'"),
        ('{"weights": {}, "posterior_scale": 0}', "above 0"),
        ('{"weights": {}, "version": 2}', "version 2"),
        ("[]", "holds no weights"),
    ],
)
def test_a_bad_file_of_weights_is_refused(cli, choice, tmp_path, text, message):
    (tmp_path / "w.json").write_text(text)
    assert message in cli("decode", choice, "--weights", tmp_path / "w.json", status=1).err


def test_weights_for_a_missing_score_are_warned_of_and_options_win(cli, choice, tmp_path):
    (tmp_path / "w.json").write_text('{"lm": -5, "gpt2": 1}', encoding="utf-16")
    result = cli("decode", choice, "--weights", tmp_path / "w.json", "--format", "text")
    assert (result.out, "no score 'gpt2'" in result.err) == ("u the boat sails\n", True)
    assert "goat" in cli("decode", choice, "--weights", tmp_path / "w.json", "--lm-scale", 1).out


def test_a_function_that_answers_wrongly_is_named(choice):
    with pytest.raises(LatticeStoreError, match="rescorer function must return a number for each of its 2 texts"):
        Store().decode(choice, rescorer=lambda texts: [0])
    with pytest.raises(InputError, match="a rescorer is a int"):
        Store().decode(choice, rescorer=3)
