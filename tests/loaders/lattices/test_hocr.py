"""The page's own reading, other scripts, and the markup of engines other than Tesseract."""

import math

import pytest

from loaders.reading_help import best, lattice_in, lattices_in, refusal, scores
from loaders.samples import hocr_page, hocr_word


def slots(characters, **alternatives):
    return [
        [(it, 100), *([(alternatives[f"at{at}"], 90)] if f"at{at}" in alternatives else [])]
        for at, it in enumerate(characters)
    ]


def alternatives(first, second):
    return f"<span class='alternatives'>\n<ins title='nlp 0.25'>{first}</ins>\n<del title='nlp 2'>{second}</del></span>"


def word(text):
    return f"<span class='ocrx_word'>{text}</span>"


@pytest.mark.parametrize(
    ("own", "across", "rival", "second"),
    [
        ("ספר", "רפס", {"at0": "ד"}, "ספד"),
        ("ספר", " רפס", {"at1": "ד"}, "ספד"),
        ("بحر.", ".رحب", {"at1": "ث"}, "بحث."),
        ("מ-3.25", "3.25-מ", {"at0": "8"}, "מ-8.25"),
        ("1984.", ".1984", {"at1": "7"}, "7984."),
        ("ספר", "ספר", {"at2": "ד"}, "ספד"),
    ],
    ids=["Hebrew", "after a space", "Arabic", "a number inside", "a number alone", "in reading order already"],
)
def test_right_to_left_choices_are_put_in_reading_order(own, across, rival, second, save):
    lattice = lattice_in(save(hocr_page(hocr_word(own, slots(across, **rival)))))
    assert scores(lattice) == {own: 0, second: -2}


def test_time_steps_with_the_wrong_characters_are_set_aside(save, log):
    steps = [[(it, 99)] for it in "((डड((मम("]
    assert scores(lattice_in(save(hocr_page(hocr_word("नदी", steps, "timestep"))))) == pytest.approx(
        {"नदी": math.log(0.9)}
    )
    assert "set aside" in log.text and "lstm_choice_mode=2" in log.text


@pytest.mark.parametrize("kind", ["timestep", "lstm_choices"])
@pytest.mark.parametrize("first", [[("a", 90)], [("a", 90), ("z", 90)], [("a", 90), ("z", 20)]])
def test_the_pages_own_reading_comes_first_and_a_model_may_overrule_it(kind, first, save):
    groups = [first, [("o", 100)], [("n", 100)], [("e", 100)]] + [[("", 100)]] * (kind == "timestep")
    found = scores(lattice_in(save(hocr_page(hocr_word("zone", groups, kind)))))
    assert list(found) == ["zone", "aone"] and found["zone"] == pytest.approx(found["aone"])


@pytest.mark.parametrize(
    ("body", "texts"),
    [
        ("<span class='ocr_line'>low\n tide</span>", ["low tide"]),
        ("<p class='ocr_line'><b>l</b>ow<br>tide<p class='ocr_line'>now", ["low tide", "now"]),
        (f"<span class='ocr_line'>{word('low')} tide {word('now')}</span>", ["low tide now"]),
        (f"<span class='ocr_line'>{word('low <em>tide</em>')}</span>", ["low tide"]),
        (f"<p class='ocr_par'>{word('low')}{word('tide')}</p><p class='ocr_par'>now</p>", ["low tide", "now"]),
        ("<div class='ocr_caption'><span class='ocr_line'>low</span></div><style>p {}</style>", ["low"]),
    ],
    ids=range(6),
)
def test_no_text_is_dropped_or_glued(body, texts, save):
    page = f"<html><head><title>A page</title></head><body><div class='ocr_page'>{body}</div></body></html>"
    assert [best(it).text for it in lattices_in(save(page))] == texts


@pytest.mark.parametrize(
    ("line", "first", "second"),
    [
        (word(alternatives("tide", "time")), "tide", "time"),
        (word(f"ti{alternatives('d', 'm')}e"), "tide", "time"),
        (f"low ti{alternatives('d', 'm')}e now", "low tide now", "low time now"),
        (alternatives(word("low") + word("tide"), word("lowtide")), "low tide", "lowtide"),
    ],
    ids=range(4),
)
def test_alternatives_are_paths(line, first, second, save, log):
    assert scores(lattice_in(save(hocr_page(line)))) == {first: -0.25, second: -2}
    assert not log.text


def test_alternatives_nest_and_need_no_cost(save):
    line = word(f"<span class='alternatives'><del>x</del><ins>{alternatives('a', 'b')}</ins></span>")
    assert scores(lattice_in(save(hocr_page(line)))) == pytest.approx({"a": -0.25, "x": -math.log(2), "b": -2})


def test_words_have_their_box_their_confidence_and_their_page(save, cli):
    title = r"""title='image "C:\scans\my page.png"; bbox 0 0 640 480'"""
    path = save(hocr_page(hocr_word("tide", [])).replace("'ocr_page'", f"'ocr_page' {title}"), "page.hocr")
    image, origin = save(b"", "my page.png"), lattice_in(path).origin
    assert (origin.image, origin.image_width, origin.image_height) == (str(image), 640, 480)
    (found,) = cli.rows("decode", path)[0]["words"]
    assert (found["box"], found["confidence"]) == ([0, 0, 9, 9], 0.9)


def test_markup_that_nests_too_deep_is_refused(save):
    assert "nests too deeply" in refusal(save(hocr_page("<span>" * 5000 + "</span>" * 5000)))
