import gzip
import struct

import pytest

from lattice_store.model.scales import Scales
from lattice_store.support.errors import Failure
from loaders import samples
from loaders.reading_help import best, lattice_in, lattices_in, read_all, refusal, scores, timed_words


@pytest.mark.parametrize(
    ("arc_type", "seconds"),
    [("compactlattice44", 0.04), ("compactlattice84", 0.04), ("lattice4", 0.02), ("lattice8", 0.02)],
)
def test_binary_arc_types(arc_type, seconds, save, words):
    lattice = lattice_in(save(samples.kaldi_binary(2, arc_type)), words=words, frame_shift_seconds=0.01)
    assert timed_words(lattice) == [("café", 0, seconds / 2), ("null", seconds / 2, seconds)]
    assert best(lattice).acoustic == pytest.approx(2 * samples.HIGH)


def test_costs_finals_and_frames(save, words):
    text = "utt \n7 3 2 1.5,20,4_4_4\n7 5 1\n3 0.5,2,9\n5 9,0,1_1_1_1\n4 Infinity,Infinity,\n"
    lattice = lattice_in(save(text), words=words, frame_shift_seconds=0.01)
    assert (lattice.scales, lattice.origin.lm_is_graph_cost) == (Scales(lm_scale=10), True)
    assert scores(lattice) == {"café": -42, "rival": -90}
    assert (timed_words(lattice), lattice.time_seconds[-1]) == ([("café", 0, 0.03)], 0.04)


def test_in_a_plain_lattice_the_word_is_the_fourth_column(save, words):
    lattice = lattice_in(save("utt\n0 1 17 2 1,2\n1 2 18 0\n2 3 0 3\n3\n"), words=words, frame_shift_seconds=0.01)
    assert timed_words(lattice) == [("café", 0, 0.01), ("null", 0.02, 0.02)]


def test_a_chain_lattice_of_100_frames_lasts_3_seconds(save, words):
    path = save(f"utt \n0 1 1 0,0,{'_'.join(['1'] * 100)}\n1\n")
    lattice = lattice_in(path, words=words, frame_shift_seconds=0.03)
    assert (timed_words(lattice), lattice.origin.frame_shift_seconds) == ([("rival", 0, 3)], 0.03)
    assert "--frame-shift is -1" in read_all(path, frame_shift_seconds=-1)[0].message


def test_labels(save, words, log):
    assert best(lattices_in(save(samples.kaldi_text(2) * 3))[0]).text == "2 3"
    assert log.text.count("--words") == 1
    assert best(lattice_in(save("utt\n0 1 0 0,0,\n1 2 , 0,0,\n2 3 7\n3\n"))).text == "0 , 7"
    assert "the label 99 is not in" in refusal(save("utt\n0 1 99 0,0,\n1\n"), words=words)
    (failure,) = read_all(save(samples.kaldi_text(1) * 3), words=save("a 1\nb\n", "bad"))
    assert "bad:2: expected a symbol and its number" in failure.message


def test_keys_and_blank_lines_of_an_archive(save):
    body = "0 1 a 0,1,\n1\n"
    text = f"0 \n{body}\n17\n\n0 1 a 0,1,\n\n1\n\n\nwith space\n{body}no_blank_before\n{body}"
    lattices = lattices_in(save(text))
    assert [it.id for it in lattices] == ["0", "17", "with space", "no_blank_before"]
    assert len({it.digest for it in lattices}) == 1


def test_a_text_archive_goes_on_after_bad_lattices(save):
    items = read_all(save("a \n0 1 x BadNumber,0,\n1\n\nb \n\nc \n0 1 x 0,0,\n1 0 x 0,0,\n1\n\nd \n0 1 x 0,0,\n1\n"))
    assert [it.item for it in items[:3]] + [items[3].id] == list("abcd")
    for item, message in zip(
        items, [":2: expected a weight", ":5: lattice b has no final", "has a cycle"], strict=False
    ):
        assert message in item.message


@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data, 0)])
def test_a_cut_binary_archive_gives_its_whole_lattices_and_one_error(pack, save):
    data = pack(b"".join(samples.kaldi_binary(3, key=key) for key in "abc"))
    *lattices, failure = read_all(save(data[:-30]))
    assert [it.id for it in lattices] == ["a", "b"]
    assert "cut short" in failure.message


@pytest.mark.parametrize(("count", "message"), [(2**40, "the limit is 50,000,000"), (49_000_000, "cut short")])
def test_a_false_state_count(count, message, save):
    data = samples.kaldi_binary(2).replace(struct.pack("<qq", 3, 0), struct.pack("<qq", count, 0))
    assert message in refusal(save(data))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 a 0.5\n0 1 b\n1 2\n", {"b": -2, "a": -2.5}),
        ("0 1 x a\n0 1 y b 1\n1\n", {"a": 0, "b": -1}),
        ("0 1 x a\n1\n", {"a": 0}),
        ("0 1 1 1\n1\n", {"rival": 0}),
        ("0 1 1 -0.5\n1\n", {"rival": 0.5}),
        ("5 Infinity\n2 3.\n5 2 <eps> <eps> 1\n", {"": -4}),
        ("0\n0 1 a a 1\n1\n", {"": 0, "a": -1}),
        ("0 1 9 2 0.5\n1 2 -1 -1 0.25\n2\n", {"café": 0.75}),
        ("0 1 2 3\n1 2 -1 0\n2\n", {"café": 3}),
    ],
)
def test_openfst_and_k2_columns(text, expected, save, words):
    assert scores(lattice_in(save(text), words=words)) == expected


def test_four_columns_of_integers_are_not_guessed(save, words):
    path = save("0 1 1 2\n1\n")
    assert "--from openfst-acceptor" in refusal(path)
    assert scores(lattice_in(path, words=words, format="openfst-acceptor")) == {"rival": -2}
    assert scores(lattice_in(path, words=words, format="openfst-transducer")) == {"café": 0}


def test_a_binary_fst_is_refused_with_the_cure(save):
    assert "fstprint" in refusal(save(samples.kaldi_binary(1)[4:]))


def test_sausages(save, words):
    first, empty, cut = read_all(save("a [ 0 0.5 1 0.5 ] [ 2 1 3 0 ]\nb \nc [ 1 0.5\n"), words=words)
    assert list(scores(first)) == ["café", "rival café"]
    assert scores(empty) == {"": 0}
    assert isinstance(cut, Failure) and ":3: the last `[` is not closed" in cut.message
