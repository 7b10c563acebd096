"""Files from many producers, against the values that their own projects state."""

import csv
import math
import re
from collections import Counter
from itertools import groupby

import pytest

from lattice_loaders.finding import find_files
from lattice_loaders.lattices.kaldi import binary as kaldi_binary
from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.references import read_references
from lattice_store.model.scales import LN_10, Scales
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure, InputError
from loaders.reading_help import best, lattice_in, lattices_in, read_all, scores, timed_words


@pytest.fixture
def formats(shared):
    return shared / "formats"


def test_every_lattice_decodes_but_the_cyclic_ones(formats):
    files, refused = find_files([formats]), {}
    for path in files:
        for item in read_all(path):
            if isinstance(item, Failure):
                refused[path.name] = "has a cycle" in item.message
            else:
                assert math.isfinite(best(item).score)
    assert len(files) == 31
    assert refused == {"htk-grammar-wdnet.slf": True, "sphinx4-shortestpath-A.fst.txt": True}


def test_every_model_scores_but_the_iarpa_one(formats):
    paths = [*(formats / "arpa").iterdir(), *formats.glob("kaldi-binary/*/*.arpa")]
    assert len(paths) == 18
    for path in paths:
        if "iarpa" in path.name:
            with pytest.raises(InputError, match="iARPA"):
                read_language_model(path)
        else:
            model = read_language_model(path)
            assert all(math.isfinite(it.log10_prob) for it in model.score_sentence(model.words[:5]))


def test_the_htk_book_lattice_in_slf_and_kaldi(formats):
    slf = lattice_in(formats / "slf/theanolm-lattice.slf")
    kaldi = lattice_in(formats / "kaldi-text/theanolm-lattice.lat", words=formats / "kaldi-text/theanolm-words.txt")
    starts = ["it", "but it", "the", "and it", "e.", "in it", "a", "at it", "it it", "to it", "a. it", "a it"]
    for lattice in slf, kaldi:
        assert (lattice.id, lattice.state_count, lattice.arc_count, lattice.first_arc[1]) == (
            "utterance 123",
            24,
            39,
            4,
        )
        paths = best_paths(lattice, Scoring(slf.scales), 20)
        assert [path.text for path in paths] == [f"{start} didn't elaborate" for start in starts]
        log10_scores = [score / LN_10 for path in (*paths[:2], paths[-1]) for score in (path.acoustic, path.lm)]
        assert log10_scores == pytest.approx([-8686.28, -94.3896, -8743.96, -111.488, -8696.26, -178.00], abs=0.01)
        plain = best_paths(lattice, Scoring(Scales()))[0]
        assert (plain.score, plain.acoustic, plain.lm) == pytest.approx((-20218.25, -20000.91, -217.34))


def test_yesno_equals_kaldis_log(formats):
    folder = formats / "kaldi-binary/yesno"
    log = (folder / "best_path.10.log").read_text()
    lattices = lattices_in(folder / "lat.1.gz", words=folder / "words.txt")
    for lattice in lattices:
        path = best(lattice)
        stated = re.search(rf"utterance {lattice.id}, best cost (\S+) \+ (\S+) = (\S+) over (\d+) frames", log).groups()
        found = -path.lm, -path.acoustic / 10, -path.score / 10, lattice.time_seconds[-1] * 100
        assert found == pytest.approx(tuple(map(float, stated)), rel=1e-5)
        assert f"\n{lattice.id} {path.text} \n" in log
        assert path.words == tuple({"1": "YES", "0": "NO"}[digit] for digit in lattice.id.split("_"))
    assert len(lattices) == 29
    assert sum(it.time_seconds[-1] for it in lattices) == pytest.approx(176.51)


def test_digits_equals_kaldis_log(formats):
    folder = formats / "kaldi-binary/digits"
    log = (folder / "decode.1.log").read_text()
    lattices = lattices_in(folder / "lat.1.gz", words=folder / "words.txt")
    assert len(lattices) == 10
    for lattice in lattices:
        assert f"\n{lattice.id} {best_paths(lattice, Scoring(Scales(0.083333)))[0].text} \n" in log
        assert re.search(rf"utterance {lattice.id} is \S+ over {round(lattice.time_seconds[-1] * 100)} frames", log)


@pytest.mark.parametrize(
    ("name", "count", "states", "arcs"),
    [
        ("yesno/lat.1.gz", 29, 281, 264),
        ("digits/lat.1.gz", 10, 66, 84),
        ("cebuano/1.lats", 66, 1168, 1102),
        ("cebuano/nbest.lats", 63, 447, 384),
    ],
)
def test_kaldi_sizes(name, count, states, arcs, formats):
    with InputFile(formats / "kaldi-binary" / name) as file:
        graphs = [graph for _, graph in kaldi_binary.graphs(file)]
    assert (len(graphs), sum(it.state_count for it in graphs)) == (count, states)
    assert sum((it.target >= 0).sum() for it in graphs) == arcs


def test_sausage_sizes(formats):
    lattices = lattices_in(formats / "confnet/kaldi-cebuano-1.sau")
    assert (len(lattices), sum(it.state_count - 1 for it in lattices)) == (66, 530)


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [
        ("ami-hlrescore-espnet.lat.gz", 27, 36),
        ("pocketsphinx-austen-0880.generated.slf", 345, 2873),
        ("pocketsphinx-goforward.generated.slf", 147, 735),
        ("prhlt-handwriting.lat.gz", 2764, 38323),
        ("sphinx3-pittsburgh.slf", 21, 20),
        ("sphinx4-correct.slf", 54, 96),
    ],
)
def test_slf_shapes(name, nodes, links, formats):
    lattice = lattice_in(formats / "slf" / name)
    dead_ends = 6 if "pittsburgh" in name else 0
    assert lattice.origin.trimmed_states == dead_ends
    assert (lattice.state_count, lattice.arc_count) == (nodes - dead_ends, links - dead_ends)


def test_sphinx(formats):
    # The file's path ends in [SPEECH], which is a filler and so is in no transcript.
    assert best(lattice_in(formats / "slf/sphinx4-correct.slf")).text == "the green one right in the middle"
    frames = [("go", 46, 63), ("forward", 64, 116), ("ten", 117, 152), ("meters", 153, 211)]
    for name in "slf/pocketsphinx-goforward.generated.slf", "sphinx-lat/pocketsphinx-goforward.generated.lat":
        assert timed_words(lattice_in(formats / name)) == [(word, a / 100, (b + 1) / 100) for word, a, b in frames]
    slf = lattice_in(formats / "slf/pocketsphinx-austen-0880.generated.slf")
    lat = lattice_in(formats / "sphinx-lat/pocketsphinx-austen-0880.generated.lat")
    assert sorted(scores(lat, 20).values()) == pytest.approx(sorted(scores(slf, 20).values()), abs=1e-3)


def test_pocketsphinx_with_its_own_model_gives_its_own_result(formats, shared):
    model = read_language_model(shared / "speech/en-us.small.arpa.gz")
    lattice = lattice_in(formats / "slf/pocketsphinx-austen-0880.generated.slf")
    assert best(lattice, model).text == "he was not until this blows young man"


def test_goforward_needs_the_whole_model_and_then_equals_its_decoder(formats, shared):
    model = read_language_model(shared / "speech/en-us.arpa.gz")
    assert best(lattice_in(formats / "slf/pocketsphinx-goforward.generated.slf"), model).text == "go forward ten meters"


def test_the_word_index_sample(formats):
    """Its words are the runs of letters between the separators."""
    folder = formats / "kaldi-text"
    lattice = lattice_in(folder / "wordindex-lattice.txt", words=folder / "wordindex-syms.txt", frame_shift_seconds=1)
    found = Counter()
    for path in best_paths(lattice, Scoring(Scales()), 10):
        for is_separator, run in groupby(path.tokens, lambda token: token.word == "@"):
            if not is_separator:
                run = list(run)
                found["".join(it.word for it in run), run[0].start_seconds, run[-1].end_seconds] += math.exp(path.score)
    stated = {("b", 5, 9): -0.314711, ("b", 0, 2): -0.462034, ("baa", 0, 9): -1.30933, ("a", 0, 3): -2.30259}
    assert {key: math.log(mass) for key, mass in found.items()} == pytest.approx(stated, abs=1e-5)


def test_the_frames_of_the_keyword_sample(formats):
    folder = formats / "kaldi-text"
    lattice = lattice_in(folder / "kws-words.ark.txt", words=folder / "kws-words.words.txt", frame_shift_seconds=1)
    paths = best_paths(lattice, Scoring(Scales()), 10)
    ending = [("the", 12, 16), ("man's", 16, 22), ("best", 22, 27), ("friend", 27, 33)]
    assert [[(it.word, it.start_seconds, it.end_seconds) for it in path.tokens] for path in paths] == [
        [("the", 0, 4), ("dog", 4, 8), ("is", 8, 12), *ending],
        [("a", 0, 2), ("lizard", 2, 9), ("is", 9, 12), *ending],
    ]
    assert math.exp(paths[0].score - paths[1].score) == pytest.approx(0.8 / 0.2, rel=1e-4)


def test_shortest_paths_of_the_openfst_sample(formats):
    found = scores(lattice_in(formats / "openfst-text/sphinx4-shortestpath-nsp.fst.txt"))
    assert found == {" ".join(["a", *"b" * loops, "c"]): -10 - 2 * loops for loops in range(5)}


def test_callhome_keeps_its_empty_lines(formats):
    lattices = lattices_in(formats / "plf/callhome-evltest.first200.plf")
    assert (len(lattices), [line for line, it in enumerate(lattices, 1) if not it.words]) == (200, [136, 158, 178])


def test_the_best_spellings_are_tesseracts_own(formats):
    plain, boxed = (lattices_in(formats / f"hocr/tesseract-mode2{it}.generated.hocr") for it in ("", "-charboxes"))
    assert [best(it).text for it in plain] == [best(it).text for it in boxed]
    assert best(plain[0]).text == "The (quick) [brown] {fox} jumps!"
    assert sum(len(best(it).words) for it in plain) == 66
    assert best(lattice_in(formats / "hocr/tesseract-mode1.generated.hocr")).text == "This"


def test_kenlms_stated_scores(formats):
    model = read_language_model(formats / "arpa/kenlm-test.arpa")

    def scored(sentence):
        return [
            (pytest.approx(it.log10_prob, abs=1e-5), it.matched_order) for it in model.score_sentence(sentence.split())
        ]

    assert scored(",")[0] == (-1.383514 - 0.4149733, 1)
    assert scored("unheard")[0] == (-1.995635 - 0.4149733, 1)
    stated = -0.484652, -0.348837, -0.0155266, -0.00306122, -4.04005, -1.9889, -2.29666, -21.20632, -0.51363, -0.0191651
    orders = 2, 3, 4, 5, 1, 1, 1, 1, 2, 3
    assert scored("looking on a little the biarritz not_found more .") == list(zip(stated, orders, strict=True))
    assert scored("looking on a little more loin")[4:6] == [(-0.00181395, 5), (-0.0432557, 5)]
    no_unknown = read_language_model(formats / "arpa/kenlm-test_nounk.arpa")
    assert no_unknown.score_sentence(["unheard", "unheard"])[1].log10_prob == -100


def test_kaldis_and_pocketsphinxs_stated_scores(formats):
    model = read_language_model(formats / "arpa/kaldi-input.arpa")
    costs = [-LN_10 * sum(it.log10_prob for it in model.score_sentence(text.split())) for text in ("b b b a", "a b")]
    assert costs == pytest.approx([59.2649, 4.36082], rel=1e-5)

    def last_score(name, text):
        model, context = read_language_model(formats / "arpa" / name), 0
        for word in text.split():
            log10_prob, context, _ = model.score(context, word)
        return log10_prob * LN_10 / math.log(1.0001)

    stated = {"<UNK>": -75346, "sphinxtrain": -64208, "david huggins": -831, "david huggins daines": -9450}
    for name in "cmuclmtk-100.lm.gz", "cmuclmtk-100.lm.bz2":
        assert {text: last_score(name, text) for text in stated} == pytest.approx(stated, abs=3)
    assert last_score("cmu-turtle-unigram.lm", "BACKWARD") == pytest.approx(-53008, abs=3)


def test_the_speech_lattices_give_the_expected_best_paths(shared):
    scoring = Scoring(Scales(1, 9.5, -0.5), read_language_model(shared / "speech/en-us.small.arpa.gz"))
    with (shared / "speech/expected/nbest.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["rank"] == "1"]
    found = [best_paths(lattice_in(path), scoring)[0] for path in find_files([shared / "speech/lattices"])]
    assert {it.lattice: it.text for it in found} == {row["lattice"]: row["text"] for row in rows}
    assert {it.lattice: it.score for it in found} == pytest.approx(
        {r["lattice"]: float(r["score"]) for r in rows}, abs=0.01
    )


def test_the_top_handwriting_candidates(shared):
    references = read_references(shared / "handwriting/test.references.txt")
    lattices = lattices_in(shared / "handwriting/test.tsv")
    pairs = [pair for it in lattices for pair in zip(best(it).words, references[it.id].split(), strict=True)]
    assert len(pairs) == 3310
    assert sum(found == right for found, right in pairs) / 3310 == pytest.approx(0.662, abs=0.002)
