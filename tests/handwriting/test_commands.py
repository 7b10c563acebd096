import gzip
import json

import pytest

from helpers.samples import SPEECH, slf
from helpers.tagged import TAGGED
from lattice_loaders.models.trained_models import read_model_file, write_model_file
from lattice_store.handwriting.methods import decode_trellis
from lattice_store.handwriting.tables import sss_from, sss_tables
from lattice_store.options.handwriting import TRELLIS_METHODS, TrellisDecoding

CONLLU = """\
# text = Don't bark.
1-2	Don't	_	_	_	_	_	_	_	_
1	Do	do	AUX	VB	_	3	aux	_	_
2	n't	not	PART	RB	_	3	advmod	_	_
3	bark	bark	VERB	VB	_	0	root	_	_
3.1	now	now	ADV	RB	_	_	_	_	_
4	#	#	PUNCT	.	_	3	punct	_	_

"""
TRAIN_SSS = "train sss trellises.tsv --references references.txt --tagger t.json --lm lm.arpa"


@pytest.fixture
def models(run):
    run("train tagger tagged.txt -o t.json")
    run("train lm text.txt -o lm.arpa")


@pytest.fixture
def model_file(models, trained, files):
    write_model_file(files / "h.json", sss_tables(trained()), trained().language.lm)
    return files / "h.json"


@pytest.fixture
def stored(run, models, database):
    run("load trellises.tsv --corpus c")
    run("load-references references.txt --corpus c")
    run("train sss --corpus c --tagger t.json --lm lm.arpa --name h")


def test_tag_keeps_the_lines_and_splits_on_spaces_only(run, models, files):
    (files / "in.txt").write_text("the  dog\tcan bite\n\na snake_case\u00a0x\n")
    assert run("tag in.txt --tagger t.json").out == "the_DT dog_NN can_MD bite_VB\n\na_DT snake_case\u00a0x_NN\n"
    assert run.rows("tag in.txt --tagger t.json")[1] == {"line": 2, "words": [], "tags": []}
    assert not (files / "unused-home").exists()


def test_accuracy_counts_known_and_unknown_words_apart(run, models, files):
    (files / "truth.txt").write_text("the_DT cat_NN can_MD bite_NN\n")
    [row] = run.rows("tag truth.txt --truth --tagger t.json")
    assert list(row.values()) == pytest.approx([4, 3 / 4, 3, 2 / 3, 1, 1])


@pytest.mark.parametrize(
    ("option", "expected"),
    [("", "Do_VB n't_RB bark_VB #_."), ("--tags universal", "Do_AUX n't_PART bark_VERB #_PUNCT")],
)
def test_conllu_gives_either_column_and_only_its_words(run, files, option, expected):
    (files / "bank").write_text(CONLLU * 2)
    assert run.rows(f"train tagger bank -o t.json {option}")[0]["tokens"] == 8
    assert run("tag bank --tagger t.json").out == f"{expected}\n" * 2
    assert run.rows("tag bank --truth --tagger t.json")[0]["accuracy"] == 1


@pytest.mark.parametrize("order", [2, 3])
def test_a_tagger_is_the_same_from_a_file_and_from_the_store(run, cypher, files, order):
    for target in "-o t.json.gz", "--name t":
        run(f"train tagger tagged.txt --order {order} {target}")
    document = json.loads(gzip.decompress((files / "t.json.gz").read_bytes()))
    assert cypher("MATCH (it:Tagger) RETURN it.digest AS it") == [{"it": document["digest"]}]
    assert run("tag text.txt --tagger t").out == run("tag text.txt --tagger t.json.gz").out
    assert run.rows("tag tagged.txt --truth --tagger t")[0]["accuracy"] > 0.95

    following = run.rows("query next-tags --param tagger=t --param history=DT")
    assert (following[0]["tag"], following[0]["count"]) == ("NN", 7)
    assert sum(row["probability"] for row in following) == pytest.approx(1)
    assert run.rows("query word-tags --param tagger=t --param word=dog") == [
        {"tag": "NN", "count": 4, "probability": 4 / 9}
    ]

    cypher("MATCH (it:Emission {word: 'dog'}) SET it.count = 5")
    assert "was edited" in run("tag text.txt --tagger t", status=1).err


def test_tags_go_on_the_tokens_of_a_run_in_any_case(run, models, cypher):
    run("load trellises.tsv --corpus c --case upper")
    run("decode --corpus c --lattice s05 --run r --nbest 2")
    assert run.rows("tag --corpus c --run r --tagger t.json") == [{"corpus": "c", "run": "r", "paths": 2, "tokens": 4}]
    assert cypher("MATCH (it:Token) RETURN count(it.tag) AS tagged") == [{"tagged": 4}]
    found = run.rows("query words-with-tag --param corpus=c --param run=r --param tag=NNS")
    assert found == [{"word": "DOGS", "count": 1, "lattices": 1}]


@pytest.mark.parametrize("settings", [{}, {"smoothing": "flooring"}, {"estimate": "mmi", "hypertags": 4}], ids=str)
def test_a_trellis_model_decodes_the_same_after_its_file(trained, examples, tmp_path, settings):
    model = trained(**settings)
    write_model_file(tmp_path / "h.json.gz", sss_tables(model), model.language.lm)
    again = sss_from(*read_model_file(tmp_path / "h.json.gz", "sss"))
    assert sss_tables(again).digest == sss_tables(model).digest
    for method in TRELLIS_METHODS:
        arguments = TrellisDecoding(method, recover=True), 5
        lattice = examples[0].trellis.lattice
        assert decode_trellis(lattice, again, *arguments) == decode_trellis(lattice, model, *arguments)


def test_every_method_writes_a_run_that_scores_and_compares(run, stored, cypher):
    run(f"{TRAIN_SSS} -o h.json")
    run("decode --corpus c --run top")
    errors = {"top": run.rows("score --corpus c --run top")[0]["errors"]}
    for method in TRELLIS_METHODS:
        rows = run.rows(f"decode --corpus c --method {method} --model h --nbest 2 --run {method}")
        assert rows == run.rows(f"decode trellises.tsv --method {method} --model h.json --nbest 2")
        paths = cypher(
            "MATCH (:Run {name: $run})-[:PRODUCED]->(path)-[:FOR]->(lattice), (path)-[:HAS_TOKEN]->(token) "
            "WITH * ORDER BY token.position WITH lattice.id AS id, path.rank AS rank, collect(token.tag) AS tags "
            "RETURN tags ORDER BY id, rank",
            run=method,
        )
        assert [path["tags"] for path in paths] == [[word["tag"] for word in row["words"]] for row in rows]
        errors[method] = run.rows(f"score --corpus c --run {method}")[0]["errors"]
        assert method in run(f"compare --corpus c --run top --run {method}").out

    run("decode --corpus c --method combined --model h --recover --run recovered")
    assert run.rows("score --corpus c --run recovered")[0]["errors"] < errors["combined"] < errors["top"]
    assert "the" in {row["word"] for row in run.rows("query proposed-words --param corpus=c --param run=recovered")}


def test_a_stored_trellis_model_names_the_word_ngram_that_it_lost(run, stored, cypher):
    [row] = cypher("MATCH (it:TrellisModel) RETURN it.lm AS lm")
    run(f"delete lm {row['lm']} --yes")
    assert row["lm"] in run("decode trellises.tsv --method combined --model h", status=1).err
    run("load-lm lm.arpa --name other")
    assert len(run.rows("decode trellises.tsv --method combined --model h")) == 27


def test_training_and_decoding_name_what_they_leave_out(run, models, files):
    (files / "speech.slf").write_text(slf(SPEECH))
    lines = (files / "references.txt").read_text().splitlines()
    (files / "references.txt").write_text("\n".join(["s00 short", *lines[2:]]))
    result = run(f"{TRAIN_SSS} speech.slf -o h.json --format jsonl", status=1)
    assert result.rows[0]["lattices"] == 25
    for message in "no reference (s01)", "fewer words than positions (s00)", "speech is not a trellis":
        assert message in result.err
    result = run("decode speech.slf trellises.tsv --method pos --model h.json --format jsonl", status=1)
    assert len(result.rows) == 27
    assert "speech is not a trellis" in result.err


def test_a_word_ngram_in_another_case_is_pointed_out(run, models):
    run("train lm text.txt --case upper -o lm.arpa")
    assert "letter case" in run(f"{TRAIN_SSS} -o h.json").err
    assert "letter case" in run("decode trellises.tsv --method combined --model h.json").err


@pytest.mark.parametrize(
    ("content", "command", "message"),
    [
        ("the_DT\nthe dog\n", "train tagger in -o m", "in:2: expected word_TAG, found 'the'"),
        ("", "train tagger in -o m", "holds no words"),
        (CONLLU.replace("RB", "_"), "train tagger in -o m", "in:4: the word \"n't\" has '_' in column 5"),
        (CONLLU.replace("\tnot\t", "\t"), "train tagger in -o m", "in:4: expected a word's number"),
        (" ".join(f"a_T{number}" for number in range(251)), "train tagger in -o m", "251 different tags"),
        (TAGGED, "train tagger in -o m --order 4", "give 2 or 3"),
        ("", "tag in --truth --tagger t.json", "holds no tagged words"),
        ("", "tag --tagger t.json", "give either a FILE"),
        ("", "tag in --tagger t.json --tags penn", "give --truth"),
        ("", "tag in --tagger lm.arpa", "is not a trained model"),
        ("", "tag in --tagger h.json", "another kind of model"),
        ("", "train sss trellises.tsv --tagger t.json --lm lm.arpa -o m", "give --references"),
        ("other a\n", f"{TRAIN_SSS} --references in -o m", "27 with no reference"),
        ("s05 DOGS BITE\n", f"{TRAIN_SSS} --references in -o m", "same case"),
        ("", f"{TRAIN_SSS} -o m --intervals 0", "number of intervals is 0"),
        ("", f"{TRAIN_SSS} -o m --hypertags 0", "number of hypertags is 0"),
        ("", f"{TRAIN_SSS} -o m --noise-weight -1", "noise weight is -1"),
        ("", f"{TRAIN_SSS} -o t.json", "is an input of this command"),
        ("", "decode trellises.tsv --method combined", "needs a trained model"),
        ("", "decode trellises.tsv --method combined --model h.json --lm lm.arpa", "leave out --lm"),
        ("", "decode trellises.tsv --method combined --model h.json --knob 1", "does not take --knob"),
        ("", "decode trellises.tsv --method pos-confidence --model h.json --knob nan", "the knob is nan"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_input_gets_a_message_and_no_model(run, model_file, files, content, command, message):
    (files / "in").write_text(content)
    assert message in run(command, status=1).err
    assert not (files / "m").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "upgrade lattice-store"),
        ('"word":"dog"', '"word":"dig"', "was edited"),
        ('"lm_words":[\n"</s>"', '"lm_words":[\n"</z>"', "was edited"),
        ('"tables"', '"chairs"', "was edited"),
        ("]}\n", "", "cut short"),
    ],
)
def test_a_changed_model_file_is_refused(run, model_file, old, new, message):
    model_file.write_text(model_file.read_text().replace(old, new))
    assert message in run("decode trellises.tsv --method combined --model h.json", status=1).err
