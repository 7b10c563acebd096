"""--with: transcripts among themselves, into lattices, and into CTC matrices."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.brute_force import walks
from helpers.samples import slf
from helpers.sounds import TOKENS, logits_of
from helpers.strategies import lattices
from lattice_store import Store
from lattice_store.combination.grafting import graft
from lattice_store.combination.pairing import NONE, Said, pair_words
from lattice_store.combination.spelling import Speller, dressed
from lattice_store.combination.systems import System, SystemText
from lattice_store.model.scales import Scales
from lattice_store.recognizers.ctc.alignment import log_probabilities
from lattice_store.recognizers.ctc.matrix import matrix_of

TRUTH = "the boat is here"
FRAMES = "_ T H E | B _ OA A T | _ I S | H E R E " + "_ " * 60
LOOP = TRUTH + " and so on" * 40
BROKEN = {"loops": LOOP, "invents": TRUTH + " thank you all so much", "is silent": ""}
TRUSTING = {"agreement:other": 25, "unscored": 0}


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def matrix(tmp_path, write):
    write("vocab.json", json.dumps({token: at for at, token in enumerate(TOKENS)}))

    def save(frames=FRAMES):
        np.save(tmp_path / "u.npy", logits_of(frames))
        return tmp_path / "u.npy"

    return save


@pytest.fixture
def lattice_file(write):
    arcs = [(0, 1, "the", -1), (1, 2, "boat", -1), (1, 2, "goat", -1.5), (2, 3, "is", -1), (3, 4, "here", -1)]
    return write("u.slf", slf([(*arc, -1) for arc in [*arcs, (4, 5, "!NULL", 0)]]))


def best(source, others, **options):
    return Store().decode(source, with_=others, format="text" if source.suffix == ".txt" else None, **options).iloc[0]


def test_three_transcripts_outvote_each_other_word_by_word(cli, write):
    texts = {"a": "The bolt is here now.", "b": "the boat his here now", "c": "the boat is hear"}
    first, *others = (write(f"{name}.txt", f"u {text}\n") for name, text in texts.items())
    [row] = cli.rows("decode", first, "--from", "text", "--with", others[0], "--with", others[1])
    assert row["text"] == "The boat is here now."
    assert [word["systems"] for word in row["words"]][:3] == [["a", "b", "c"], ["b", "c"], ["a", "c"]]
    assert [row["scores"][f"agreement:{name}"] for name in texts] == [4, 4, 3]
    assert row["words"][0]["confidence"] > row["words"][1]["confidence"] > 0.5


def test_of_three_different_words_the_one_most_like_the_others_wins(write):
    first, *others = (write(f"{at}.txt", f"u a {word}\n") for at, word in enumerate(["hxrbor", "harbor", "harbxr"]))
    assert best(first, others).text == "a harbor"


def test_words_are_paired_by_time_where_both_have_times():
    early, late = [Said("go", 0, 0.4), Said("go", 9, 9.4)], [Said("go", 0.1, 0.5)]
    assert pair_words(early, late) == [(0, 0), (1, NONE)]
    assert pair_words(early[:1], early[1:]) in ([(0, NONE), (NONE, 0)], [(NONE, 0), (0, NONE)])


def test_long_transcripts_are_paired_in_pieces():
    words = [Said(f"w{at * 7919 % 500}") for at in range(2500)]
    pairs = pair_words(words, words[:700] + words[710:])
    assert [ours for ours, theirs in pairs if theirs == NONE] == list(range(700, 710))


@pytest.mark.parametrize("fault", BROKEN)
@pytest.mark.parametrize("place", range(3))
def test_a_broken_transcript_is_outvoted(write, fault, place):
    texts = [TRUTH, TRUTH]
    texts.insert(place, BROKEN[fault])
    first, *others = (write(f"{at}.txt", f"u {text}\nv yes\n") for at, text in enumerate(texts))
    assert best(first, others).text == TRUTH


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_system_does_not_carry_one_other(write, matrix, lattice_file, fault):
    other = write("other.txt", f"u {BROKEN[fault]}\nv yes\n")
    assert best(write("own.txt", f"u {TRUTH}\n"), other).text == TRUTH
    assert best(matrix(), other, weights=TRUSTING).text == TRUTH
    assert best(lattice_file, other, weights=TRUSTING).text == TRUTH


def test_a_first_system_that_loops_or_is_silent_gives_way(write):
    other = write("other.txt", f"u {TRUTH} and so on\n")
    assert [best(write("own.txt", f"u {it}\nv a\n"), other).text for it in (LOOP, "")] == [f"{TRUTH} and so on"] * 2


def test_nothing_is_written_over_a_silent_matrix(write, matrix):
    assert best(matrix("_ " * 100), write("other.txt", "u Hello there.\n"), weights=TRUSTING).text == ""


def test_added_paths_have_their_true_ctc_scores_and_switch_at_any_word(write, matrix):
    other = write("other.txt", "u She coat is here.\n")
    frame = Store().decode(matrix(), with_=other, nbest=20, lattice_beam=0.5)
    found = {" ".join(it.get("plain", it["word"]) for it in row.words): row for row in frame.itertuples()}
    texts = [f"{first} {second} is here" for first in ("the", "she") for second in ("boat", "coat")]
    wanted = log_probabilities(matrix_of(logits_of(FRAMES), TOKENS), [it.split() for it in texts])
    assert [found[it].acoustic for it in texts] == pytest.approx(wanted, abs=0.4)
    assert [found[it].scores["agreement:other"] for it in texts] == [2, 3, 3, 4]


def test_a_word_that_the_lattice_lacks_wins_if_two_systems_have_it(write, lattice_file):
    others = [write(f"{name}.txt", "u the moat is here\n") for name in "ab"]
    assert best(lattice_file, others[0]).text == TRUTH
    row = best(lattice_file, others)
    assert (row.text, row.scores["unscored"], row.words[1]["systems"]) == ("the moat is here", 1, ["a", "b"])
    assert best(others[0], [lattice_file, others[1]]).text == "the moat is here"


def test_a_lattice_votes_with_its_posteriors(write, lattice_file):
    arcs = [
        (0, 1, "the", 0, -1),
        (1, 2, "goat", -1, -1),
        (1, 2, "boat", -3, -1),
        (2, 3, "is", 0, -1),
        (3, 4, "here", 0, -1),
    ]
    row = best(lattice_file, write("other.slf", slf(arcs, "u")))
    assert row.text == "the goat is here"
    assert row.scores["agreement:other"] == pytest.approx(3 + 1 / (1 + np.exp(-2)), abs=1e-4)


@settings(max_examples=60)
@given(lattices(), st.lists(st.sampled_from("abcx"), max_size=5), st.booleans())
def test_merging_keeps_every_path_with_its_scores(lattice, words, is_timed):
    if not is_timed:
        lattice.time_seconds[:] = np.nan
    merged = graft(lattice, "own", System("other", (SystemText(tuple(map(Said, words))),)))
    before, after = ({(it.words, round(it.score, 6)) for it in walks(one, Scales())} for one in (lattice, merged))
    assert before <= after
    assert set(merged.words) <= {*lattice.words, *words}


def test_ids_that_match_nothing_and_files_that_cannot_be_read_are_named(cli, write, tmp_path):
    own, other = write("own.txt", "u a b\nv c\n"), write("other.txt", "u a b\nw c\n")
    result = cli("decode", own, "--from", "text", "--with", other, "--format", "text")
    assert result.out == "u a b\nv c\n"
    assert "other has nothing for 1 of the ids (v)" in result.err
    assert "gone.txt" in cli("decode", own, "--from", "text", "--with", tmp_path / "gone.txt", status=1).err


def test_the_store_keeps_systems_and_scores_and_follows_edits(cli, database, cypher, write, lattice_file):
    flags = "--with", write("other.txt", "u the goat is near\n")
    cli("load", lattice_file, *flags, "--corpus", "c")
    rows = cli.rows("decode", "--corpus", "c", "--run", "r", "--nbest", 3)
    assert rows == cli.rows("decode", lattice_file, *flags, "--nbest", 3)
    assert rows == cli.rows("decode", lattice_file, *flags, "--nbest", 3, "--engine", "networkx")
    assert rows[0]["text"] == "the goat is here"
    lone = cypher(
        "MATCH ()-[it:ARC]->() WHERE size(it.systems) = 1 RETURN it.word AS word, it.systems[0] AS by ORDER BY word"
    )
    assert [(it["word"], it["by"]) for it in lone] == [("boat", "slf"), ("here", "slf"), ("near", "other")]
    assert cypher("MATCH (it:Path {rank: 1}) RETURN it.`score:agreement:other` AS votes") == [{"votes": 3}]
    cli("expand", "--corpus", "c", "--name", "e")
    assert cli.rows("decode", "--corpus", "c", "--expansion", "e")[0]["score"] == rows[0]["score"]
    cypher("MATCH ()-[it:ARC {word: 'goat'}]->() REMOVE it.`score:agreement:other`")
    assert cli.rows("decode", "--corpus", "c")[0]["text"] == TRUTH


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Mr. Hale's well-known 21st,", "mister hale's well known twenty first"),
        ("In 1984, $2.50 or 15%.", "in nineteen eighty four two dollars fifty or fifteen percent"),
        (
            "At 7:05 - the 1960s, 1,200 & 3.14",
            "at seven oh five the nineteen sixties one thousand two hundred and three point one four",
        ),
    ],
)
def test_written_text_is_spelled_as_the_lattice_spells(written, spoken):
    said = list(map(Said, written.split()))
    assert [it.word for it in Speller(["a"], is_english=True).respelled(said)] == spoken.split()
    assert [it.word for it in Speller(["A"], is_english=True).respelled(said)] == spoken.upper().split()


def test_words_take_the_capitals_and_punctuation_of_those_that_they_replace():
    model = Speller(["a"], is_english=True).respelled(
        list(map(Said, ["Well,", "Mr.", "Hail", "is", "well-known.", "And", "so", "he", "left."]))
    )
    found = dressed(["well", "mister", "hale", "is", "well", "known", "so", "i", "left", "town"], model)
    assert (
        "".join(" " * (not joins) + text for text, joins in found) == " Well, Mr. Hale is well-known. So I left town."
    )


def test_a_folder_of_plain_texts_is_matched_by_file_names(write, lattice_file, tmp_path):
    (tmp_path / "engine").mkdir()
    write("engine/u.txt", "The goat\nis here.\n")
    write("engine/v.txt", "Something else.\n")
    assert best(lattice_file, tmp_path / "engine").text == "The goat is here."
    assert best(lattice_file, tmp_path / "engine" / "u.txt").text == "The goat is here."
