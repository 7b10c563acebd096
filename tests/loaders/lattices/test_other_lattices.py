"""Meshes, n-best lists, PLF, Sphinx, hOCR, Python objects, and finding files."""

import itertools
import json
import math
from collections import Counter

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.brute_force import walks
from lattice_loaders.finding import find_files
from lattice_loaders.lattices.common.nbest_tree import Alternative, merged
from lattice_loaders.lattices.hocr.spellings import best_of_slots, best_of_steps
from lattice_loaders.python_objects import lattices_from_object
from lattice_store.model.scales import LN_10
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError
from loaders import samples
from loaders.reading_help import best, lattice_in, lattices_in, read_all, refusal, scores, timed_words

BYTELOG = 1024 * math.log(1.0001)


def test_mesh_rows(save):
    text = (
        "numaligns 2\nposterior 1\nalign 0 a 0.75 *DELETE* 0.25 b 0\nreference 0 a\nhyps 0 a 1 2\n"
        "info 0 a 0.1 0.2 -5 -1 : :\nalign 1 </s> 1\ntime 1 0.3\n"
    )
    first, second = lattices_in(save(text + "name two\n" + text, "one.mesh"))
    assert scores(first) == pytest.approx({"a": samples.HIGH, "": samples.LOW})
    assert (first.id, second.id, timed_words(second)) == ("one", "two", [("a", 0.1, 0.3)])
    assert "has 1 positions but numaligns is 2" in refusal(save(text[: text.index("align 1")]))


@given(st.lists(st.tuples(st.lists(st.sampled_from("ab"), max_size=4), *[st.integers(-9, 9)] * 2), min_size=1))
def test_an_nbest_list_keeps_exactly_its_paths_and_scores(rows):
    lattice = merged("list", [Alternative(*row) for row in rows], Reading())
    assert sorted((list(it.words), it.acoustic, it.lm) for it in walks(lattice, lattice.scales)) == sorted(rows)


def test_srilm_nbest_forms(save):
    path = best(lattice_in(save("-100 -2 2 <s> a b </s>\n-120 -1 0\n")))
    assert (path.text, path.acoustic, path.lm) == ("a b", pytest.approx(-100 * LN_10), pytest.approx(-2 * LN_10))
    assert scores(lattice_in(save("NBestList1.0\n(-50) a -pau- b\n"))) == pytest.approx({"a b": -50 * BYTELOG})
    units = [("go", 0.1, 0.29, -5, -20), ("g", 0.1, 0.19, 0, -9), ("g-0", 0.3, 0.3, 0, -1), ("on", 0.3, 0.49, -7, -30)]
    text = "NBestList2.0\n(-62) " + " ".join("{} ( st: {} et: {} g: {} a: {} )".format(*unit) for unit in units)
    lattice = lattice_in(save(text))
    assert timed_words(lattice) == [("go", 0.1, 0.3), ("on", 0.3, 0.5)]
    assert (best(lattice).acoustic, best(lattice).lm) == pytest.approx((-50 * BYTELOG, -12 * BYTELOG))
    assert refusal(save(text[:-9])).startswith("2: expected `word ( st:")


VOSK = [
    {"partial": "on"},
    {
        "alternatives": [
            {"confidence": 297.0, "result": [{"start": 0.5, "end": 1, "word": "one"}], "text": " one"},
            {"confidence": 295.5, "result": [{"start": 0.4, "end": 1, "word": "won"}], "text": " won"},
        ]
    },
    {"result": [{"conf": 0.75, "start": 2, "end": 3, "word": "cafe\u0301"}], "text": "café"},
    {"alternatives": [{"confidence": 1.0, "text": ""}]},
]


@pytest.mark.parametrize(
    "text",
    [json.dumps(VOSK), "\n".join(map(json.dumps, VOSK)), "".join(json.dumps(it, indent=1) for it in VOSK)],
    ids=range(3),
)
def test_vosk_confidences_are_log_scores(text, save):
    choices, plain, empty = lattices_in(save(text, "call.json"))
    assert (choices.id, scores(choices)) == ("call", {"one": 297, "won": 295.5})
    assert timed_words(choices) == [("one", 0.5, 1)]
    assert (plain.id, scores(plain)) == ("call-2", pytest.approx({"café": samples.HIGH}))
    assert best(empty).text == ""


def test_a_vosk_speaker_result_with_escaped_line_ends(save):
    assert best(lattice_in(save('{"spk": [0.5], "text": "a\\nb\\u0000"}'))).words == ("a", "b")


def test_vosk_errors_name_the_line(save):
    good, wrong, cut = read_all(save('{"text": "a"}\n\n{"alternatives": [{"text": "b"}]}\n{"text":\n'))
    assert best(good).text == "a"
    assert ':3: expected a number as "confidence"' in wrong.message
    assert ":4: bad JSON" in cut.message
    assert "nests too deeply" in refusal(save('{"result": ' + "[" * 100_000))


def test_plf_lines(save):
    lines = [
        r"""((('a',-1,1),('d\'',{'x': -1, "y,)": -2},2),),((",",1)))""",
        "",
        "()",
        "plain words",
        "((('a',0,5),),)",
    ]
    *lattices, failure = read_all(save("\n".join(lines), "set.plf"))
    assert [it.id for it in lattices] == ["set-1", "set-2", "set-3", "set-4"]
    assert list(map(scores, lattices)) == [{"a ,": -1, "d'": -3}, {"": 0}, {"": 0}, {"plain words": 0}]
    assert ":5: an arc leads to node 5" in failure.message


@pytest.mark.parametrize("text", ["((('a',0.75,1),('b',0.25,1),),)", "text,score\na,0.75\nb,0.25\n"])
def test_scores_from_0_to_1_are_probabilities_unless_told(text, save, log):
    assert scores(lattice_in(save(text))) == pytest.approx({"a": samples.HIGH, "b": samples.LOW})
    assert "--log-scores" in log.text
    assert scores(lattice_in(save(text), log_scores=True)) == {"a": 0.75, "b": 0.25}


def test_sphinx_fillers_pronunciations_and_a_last_word(save):
    text = "Frames 30\nNodes 3\n0 on 20 25 29 ; 0\n1 go(2) 5 19 19\n2 [UH] 0 4 4\nInitial 2\nFinal 0\nEdges\n"
    text += "1 0 -100\n2 1 0\n"
    lattice = lattice_in(save(text + "End\n"))
    assert timed_words(lattice) == [("go", 0.05, 0.2), ("on", 0.2, 0.3)]
    assert (best(lattice).acoustic, lattice.scales.lm_scale) == (pytest.approx(-100 * math.log(1.0001)), 9.5)
    assert refusal(save(text)).startswith("10: the file ends before its `End`")


@pytest.mark.parametrize("first_slot", [[(" ", 95), ("_", 0)], [("_", 60), (" ", 50)]])
def test_a_three_letter_word_with_four_slots_starts_with_its_space(first_slot, save):
    word = samples.hocr_word("cat", [first_slot, [("c", 90), ("&amp;", 80)], [("a", 100)], [("t", 95)]])
    lattice = lattice_in(save(samples.hocr_page(word), "page.hocr"))
    assert (lattice.id, scores(lattice)) == ("page-line_1_1", {"cat": -3, "&at": -5})


def test_hocr_time_steps_are_collapsed(save):
    steps = [[(" ", 100)], [("o", 100)], [("o", 50), ("", 50)], [("o", 100)], [("", 100)]]
    lattice = lattice_in(save(samples.hocr_page(samples.hocr_word("o", steps, "timestep"))))
    assert scores(lattice) == pytest.approx({"o": math.log(0.5), "oo": math.log(0.5)})


def test_hocr_without_choices_and_cut_short(save, log):
    page = samples.hocr_page(samples.hocr_word("<strong>a</strong>", []), samples.hocr_word("b", []))
    assert list(map(scores, lattices_in(save(page)))) == [pytest.approx({it: math.log(0.9)}) for it in "ab"]
    assert "lstm_choice_mode=2" in log.text
    assert "cut short" in refusal(save(page[:-40]))


@given(st.lists(st.dictionaries(st.sampled_from(["", "a", "b"]), st.floats(0.01, 1), min_size=1), max_size=4))
def test_spellings_equal_brute_force(groups):
    groups = [list(group.items()) for group in groups]
    by_slots, by_steps = {}, Counter()
    for picks in itertools.product(*groups):
        characters, weights = [it[0] for it in picks], [it[1] for it in picks]
        by_slots["".join(characters)] = max(by_slots.get("".join(characters), 0), sum(weights))
        by_steps["".join(key for key, _ in itertools.groupby(characters))] += math.prod(weights)
    assert list(best_of_slots(groups).values()) == pytest.approx(sorted(by_slots.values(), reverse=True)[:10])
    assert list(best_of_steps(groups).values()) == pytest.approx([math.log(it) for _, it in by_steps.most_common(10)])


def test_a_data_frame_reads_as_its_file_does(save):
    for make in samples.candidates, samples.nbest_table:
        path = save(make(3))
        frame = pd.read_csv(path, keep_default_na=False, converters={"score": float})
        for given_frame in frame, frame.set_index("lattice").rename(columns=str.upper):
            (lattice,) = lattices_from_object(given_frame, Reading())
            assert (lattice.id, lattice.digest) == ("one", lattice_in(path).digest)
        assert next(lattices_from_object(frame.drop(columns="lattice"), Reading(), "mine")).id == "mine"


def test_a_networkx_graph_and_what_is_no_lattice():
    graph = nx.DiGraph([("a", "b", {"word": "Go", "acoustic": -1}), ("b", "c", {"word": "</s>", "lm": -2})])
    (lattice,) = lattices_from_object(graph, Reading(case="lower"), "mine")
    assert (lattice.id, scores(lattice), graph["a"]["b"]["word"]) == ("mine", {"go": -3}, "Go")
    for thing, message in [
        (nx.DiGraph([(0, 1), (1, 2), (2, 1), (2, 3)]), "cycle"),
        (pd.DataFrame({"word": ["a"]}), "position, word, score"),
        ([1], "a list is not a lattice"),
    ]:
        (failure,) = lattices_from_object(thing, Reading())
        assert message in failure.message


def test_a_folder_gives_its_lattices_and_names_what_it_skips(save, words, tmp_path, log):
    wanted = [save(b"", "a.slf"), save(samples.kaldi_binary(1), "b"), save(samples.candidates(1), "deep/c.txt")]
    for name, content in {
        ".hidden.slf": samples.slf(1),
        "num_jobs": "4\n",
        "model.arpa": samples.arpa(1),
        "text": samples.references(3),
        "wer_10": "compute-wer --text\n%WER 1.00 [ 1 / 100, 0 ins, 0 del, 1 sub ]\n",
    }.items():
        save(content, name)
    assert find_files([tmp_path, wanted[1]]) == wanted
    assert "model.arpa, num_jobs, text, wer_10, words.txt" in log.text
    with pytest.raises(InputError, match="holds no lattice files"):
        find_files([save("a 1\n", "other/words.txt").parent])


def test_what_is_no_lattice_says_so(save):
    assert "is empty" in refusal(save(""))
    assert "is a Kaldi script file" in refusal(save("one exp/lat.1:4\ntwo exp/lat.1:270\n"))
    assert "is a language model" in refusal(save(samples.arpa(1)))
    assert "'Dear reader,', which is no known lattice format" in refusal(save("Dear reader,\nhello\n"))
    assert "--from mp3 is not a format" in refusal(save(samples.slf(1)), format="mp3")
