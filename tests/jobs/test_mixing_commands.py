import gzip
import math

import pytest

from helpers.samples import arpa
from lattice_store import Store
from lattice_store.model.language_model import SPELLED_LOG10_PROB

OWN = [["-99 <s> -0.5", "-1 </s>", "-1 wreck -0.5", "-1 beach -0.5"], ["-0.1 <s> wreck", "-0.1 beach </s>"]]


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.arpa").write_text(arpa(OWN))
    return tmp_path / "own.arpa"


def test_scores_are_kenlms_interpolated_word_by_word(cli, shared, tmp_path):
    kenlm = pytest.importorskip("kenlm")
    lines = (shared / "speech/references.txt").read_text().splitlines()
    (tmp_path / "page.txt").write_text("\n".join(line.partition(" ")[2] for line in lines[8:24]))
    general, page = tmp_path / "general.arpa", tmp_path / "page.arpa"
    text = gzip.decompress((shared / "speech/en-us.small.arpa.gz").read_bytes()).decode()
    general.write_text(text[text.index("\\data\\") :])
    cli("train", "lm", tmp_path / "page.txt", "--order", 4, "-o", page)
    peers = kenlm.Model(str(general)), kenlm.Model(str(page))
    unigrams = text.partition("\\1-grams:")[2].partition("\\2-grams:")[0].strip().splitlines()
    sharers = 1 + sum(line.split()[1] not in peers[1] for line in unigrams)

    files = sorted((shared / "speech/lattices").iterdir())[:4]
    rows = cli.rows("decode", *files, "--lm", general, "--lm", page, "--lm-weights", "3,1", "--nbest", 25)

    assert len(rows) > 75
    for row in rows:
        scores = zip(*(peer.full_scores(row["text"]) for peer in peers), strict=True)
        mixed = [
            0.75 * 10**one + 0.25 * 10**two / (sharers if is_new else 1) for (one, _, _), (two, _, is_new) in scores
        ]
        assert row["lm"] == pytest.approx(sum(map(math.log, mixed)), abs=1e-3)
        assert row["exact"]


def test_the_weights_decide_and_one_model_stays_as_it_is(samples, own):
    lattice, general = samples[0] / "007.slf", samples[1]
    with Store() as store:
        alone = store.decode(lattice, lm=general, nbest=4)
        assert store.decode(lattice, lm=[general], nbest=4).equals(alone)
        assert store.decode(lattice, lm=[general, own], lm_weights=[2, 0], nbest=4).equals(alone)
        twice = store.decode(lattice, lm=[general, general], lm_weights=[0.3, 0.7], nbest=4)
        assert list(twice["score"]) == pytest.approx(list(alone["score"]))
        mixed = store.decode(lattice, lm=[general, own], lm_weights=[1, 99], nbest=4)
        by_graph = store.decode(lattice, lm=[general, own], lm_weights=[1, 99], nbest=4, engine="networkx")
    assert (alone["text"][0], mixed["text"][0]) == ("recognize speech", "recognize beach")
    assert list(by_graph["score"]) == pytest.approx(list(mixed["score"]))


def test_a_mixture_is_recorded_and_follows_its_stored_parts(cli, loaded, cypher, own):
    scoring = "--lm", "m", "--lm", own, "--lm-weights", "1,3"
    direct = cli.rows("decode", "--corpus", "c", *scoring, "--nbest", 4, "--run", "r")
    for status in "expanded", "unchanged":
        assert {row["status"] for row in cli.rows("expand", "--corpus", "c", "--name", "e", *scoring)} == {status}
    stored = cli.rows("decode", "--corpus", "c", "--expansion", "e", "--nbest", 4, "--run", "s")
    assert [(it["text"], it["score"]) for it in stored] == [(it["text"], it["score"]) for it in direct]
    recorded = {"lm": ["m", str(own)], "weights": [0.25, 0.75]}
    assert cypher("MATCH (run:Run) RETURN run.lm AS lm, run.lm_weights AS weights") == [recorded] * 2

    cypher("MATCH ()-[arc:ARC {word: 'wreck'}]->() SET arc.acoustic = 30.0")
    edited = cli.rows("decode", "--corpus", "c", "--expansion", "e")
    assert edited == cli.rows("decode", "--corpus", "c", *scoring)
    assert edited[0]["text"].startswith("wreck")

    cli("load-lm", own, "--name", "m", "--replace")
    assert cli.rows("list", "run") == cli.rows("list", "expansion") == []


def test_hotwords_order_and_unknown_penalty_apply_to_every_part(cli, samples, own, tmp_path):
    (tmp_path / "hotwords.txt").write_text("nice beach")
    flags = "--lm-order", 1, "--unknown-penalty", 1, "--hotwords", tmp_path / "hotwords.txt"
    [row] = cli.rows("decode", samples[0] / "007.slf", "--lm", samples[1], "--lm", own, *flags)
    added_nice = 10**SPELLED_LOG10_PROB * math.exp(-4)  # and "a" gets nothing from a part that has no <unk>
    sums = [0.01 + 0.1, 0.1, 10**-1.5 + added_nice, 0.01 + 0.1, 0.1 + 0.1]
    assert (row["text"], row["lm"]) == ("wreck a nice beach", pytest.approx(sum(math.log(it / 2) for it in sums)))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--lm-weights", "1"], "has 1 numbers for 2 --lm"),
        (["--lm-weights", "a,b"], "give a number for each"),
        (["--lm-weights", "0,0"], "not only 0"),
        (["--lm-weights", "nan,1"], "finite"),
        (["--lm-weights", "-1,2"], "0 or more"),
        (["--beam", "5"], "leave out --beam"),
    ],
)
def test_bad_weights_are_refused(cli, samples, own, flags, message):
    assert message in cli("decode", samples[0], "--lm", samples[1], "--lm", own, *flags, status=1).err
