"""What real producers write, beyond the common form of their format."""

import math

import pytest

from loaders.reading_help import lattice_in, lattices_in, refusal, scores

LN_10 = math.log(10)


def slf(header, *links):
    rows = "".join(f"J={at} {link}\n" for at, link in enumerate(links))
    return f"VERSION=1.1\n{header}\nL={len(links)}\n{rows}"


@pytest.mark.parametrize(
    ("header", "fields", "score"),
    [
        ("base=10 x1scale=1", "x1=-0.5 p=0.3", -0.5 * LN_10),
        ("acscale=0 x1scale=1", "a=-70 x1=-0.5", -0.5),
        ("acscale=0.5 x9scale=2 duscale=3", "a=-1 x9=-0.5 ds=-1 x2=-50", -4.5),
        ("base=0 x3scale=1", "x3=0.25", math.log(0.25)),
    ],
)
def test_srilm_scores_count_with_their_scales(header, fields, score, save):
    assert scores(lattice_in(save(slf(header, f"S=0 E=1 W=tide {fields}")))) == pytest.approx({"tide": score})


def test_a_mesh_that_srilm_wrote_as_slf_gives_its_best_path(save):
    text = slf("base=10 x1scale=1", "S=0 E=1 W=ebb x1=-1", "S=0 E=1 W=web x1=-0.04", "S=0 E=1 W=no x1=-inf")
    assert list(scores(lattice_in(save(text)))) == ["web", "ebb"]
    assert "after x1=" in refusal(save(text.replace("-inf", "low")))


def test_posteriors_alone_come_back_as_confidences(save, cli):
    links = "S=0 E=1 W=low p=0.7", "S=0 E=2 W=below p=0.3", "S=1 E=2 W=tide p=0.5", "S=1 E=2 W=side p=0.2"
    rows = cli.rows("decode", save(slf("lmscale=12", *links)), "--nbest", 3)
    assert {row["text"]: math.exp(row["score"]) for row in rows} == pytest.approx(
        {"low tide": 0.5, "below": 0.3, "low side": 0.2}
    )
    assert [it["confidence"] for it in rows[0]["words"]] == pytest.approx([0.7, 0.5])


def test_posteriors_may_be_on_nodes_and_yield_to_scores(save):
    nodes = "N=4\nI=0\nI=1 W=ebb p=0.25\nI=2 W=web p=0.75\nI=3"
    text = slf(nodes, "S=0 E=1", "S=0 E=2", "S=1 E=3", "S=2 E=3").replace("\nL=4", "").replace("N=4", "N=4 L=4")
    assert scores(lattice_in(save(text))) == pytest.approx({"web": math.log(0.75), "ebb": math.log(0.25)})
    scored = slf("", "S=0 E=1 W=ebb a=-1 p=0.1", "S=0 E=1 W=web a=-2 p=0.9")
    assert scores(lattice_in(save(scored))) == {"ebb": -1, "web": -2}


def test_a_lattice_with_no_scores_says_so(save, cli):
    assert "no scores at all" in cli("decode", save(slf("", "S=0 E=1 W=a x1=-1", "S=0 E=1 W=b x1=-2"))).err


def test_a_sausage_of_posteriors_is_not_read_as_costs(save, log):
    text = "0 1 low 0.75\n0 1 slow 0.25\n1 2 eps 0.6\n1 2 tide 0.4\n2\n"
    lattice = lattice_in(save(text))
    assert lattice.origin.format == "clp" and "--from openfst" in log.text
    expected = {"low": 0.45, "low tide": 0.3, "slow": 0.15, "slow tide": 0.1}
    assert {text: math.exp(score) for text, score in scores(lattice).items()} == pytest.approx(expected)
    assert next(iter(scores(lattice_in(save(text), format="openfst")))) == "slow tide"
    pruned = save(text.replace("0.25", "0.15"))
    assert next(iter(scores(lattice_in(pruned)))) == "slow tide" and "--from clp" in log.text
    assert next(iter(scores(lattice_in(pruned, format="clp")))) == "low"


@pytest.mark.parametrize("given", [None, "k2"])
def test_k2_ragged_labels_are_the_words(given, save):
    text = "0 1 5 [ 2 1 ] -1.5\n0 1 6 [ 1 ] -2\n1 2 0 [ ] -0.25\n2 3 -1 [ -1 ] 0\n3\n"
    lattice = lattice_in(save(text), words=save("<eps> 0\ntide 1\nlow 2\n", "symbols"), format=given)
    assert scores(lattice) == {"low tide": -1.75, "tide": -2.25}


def test_plf_sparse_features_add_to_the_score(save):
    assert scores(lattice_in(save("((('a=1',-0.5,f1=-2.0,1),('b',-1,x_y=0.5,z=-1,1),),)"))) == {"b": -1.5, "a=1": -2.5}
    assert scores(lattice_in(save("((('a',0.5,f1=-2.0,1),),)"))) == pytest.approx({"a": math.log(0.5) - 2})


def test_a_mesh_may_give_the_posteriors_of_positions(save):
    text = "numaligns 1\nposterior 2\nalign 0 ebb 1.5 web 0.25\nposterior 0 1.75\ntransposterior 0 1.5\n"
    assert scores(lattice_in(save(text))) == pytest.approx({"ebb": math.log(0.75), "web": math.log(0.125)})


BYTELOG = 1024 * math.log(1.0001)


@pytest.mark.parametrize(
    ("text", "score"),
    [
        ("## made today\n-3 -1 2 low tide\n## more\n", -4 * LN_10),
        ("3 0 2 low tide\n", 3 * LN_10),
        ("## made today\nNBestList1.0\n(-30) low tide\n", -30 * BYTELOG),
        ("(-30) low tide\n", -30 * BYTELOG),
        ("(-30) low ( st: 0 et: 0.2 g: -1 a: -9 ) tide ( st: 0.3 et: 0.5 g: -2 a: -18 )\n", -30 * BYTELOG),
    ],
    ids=range(5),
)
def test_srilm_lists_need_no_header_and_may_have_comments(text, score, save):
    assert scores(lattice_in(save(text))) == pytest.approx({"low tide": score})


@pytest.mark.parametrize("columns", ["position\tword", "rank\ttext"])
def test_a_table_with_numbered_lattices_and_decimal_commas_is_not_taken_for_kaldi(columns, save):
    text = f"lattice\t{columns}\tscore\n7\t1\tlow\t0,75\n7\t1\tslow\t0,25\n"
    assert scores(lattice_in(save(text))) == pytest.approx({"low": math.log(0.75), "slow": math.log(0.25)})


def test_vosk_numbers_may_have_a_decimal_comma(save):
    text = '{"alternatives" : [{"confidence" : 7,250000, "text" : "ratio: 1,5"}], "spk" : [0,050000, -1,500000]}'
    assert scores(lattice_in(save(text))) == {"ratio: 1,5": 7.25}
    assert scores(lattice_in(save('{"spk":[1,2,3],"text":"a"}'))) == {"a": 0}


def test_a_vosk_result_with_only_a_speaker_is_empty(save):
    assert [it.words for it in lattices_in(save('{"spk": [0.5]}\n{"text": "tide"}'))] == [(), ("tide",)]


@pytest.mark.parametrize("text", ['{"result": {"ok": true}}', '{"alternatives": [{"label": "a", "confidence": 1}]}'])
def test_other_json_is_not_taken_for_vosk(text, save):
    assert "that Vosk returns" not in refusal(save(text))


def test_vosk_words_keep_their_confidence(save, cli):
    words = '{"conf": 0.75, "end": 1, "start": 0, "word": "low"}, {"conf": 0.2, "end": 2, "start": 1, "word": "tide"}'
    path = save(f'{{"result": [{words}], "text": "low tide"}}')
    assert [it["confidence"] for it in cli.rows("decode", path)[0]["words"]] == [0.75, 0.2]
    assert [line.split()[-1] for line in cli("decode", path, "--format", "ctm").out.splitlines()] == [
        "0.7500",
        "0.2000",
    ]
    found = [cli.rows("find", phrase, path)[0]["probability"] for phrase in ("tide", "low tide")]
    assert found == pytest.approx([0.2, 0.15])
