"""Scans, with the real line finder and the real TrOCR."""

import io
import struct
import zlib

import pytest
import torch
import transformers
from PIL import Image

from helpers.pages import drawn_page, valid_tree, write_layout
from lattice_store.media.lines import Line
from lattice_store.neural.models import model_named
from lattice_store.recognizers.lines.finding import boxes_on, in_reading_order
from lattice_store.recognizers.lines.recognizer import words_of
from lattice_store.support import cache
from lattice_store.support.defaults import LINE_RECOGNIZER

LINES = ("the captain will open", 80, 200), ("a window this morning", 80, 320)


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path_factory.getbasetemp() / "scans")


def plain(rows):
    return [" ".join(word.get("plain", word["word"]) for word in it["words"]) for it in rows]


def assert_covers(box, word_box):
    assert [box[0], box[2]] == pytest.approx([word_box[0], word_box[2]], abs=12)
    assert [box[1], box[3]] == pytest.approx([word_box[1], word_box[3]], abs=25)


def test_a_drawn_page_goes_to_a_hit_with_the_right_box_and_out_as_page_and_alto(cli, database, tmp_path):
    image, boxes = drawn_page(LINES)
    image.save(path := tmp_path / "letter.png")
    assert plain(cli.rows("transcribe", tmp_path, "--corpus", "c")) == [it[0] for it in LINES]
    for word in "captain", "window", "morning":
        [row] = cli.rows("find", word, "--corpus", "c", "--min-probability", 0.5)
        assert row["document"] == "letter"
        assert_covers(row["hits"][0]["box"], boxes[word])
    assert cli.rows("find", "open a window", "--corpus", "c")[0]["lattice"] == "letter-line-1"
    assert {it["status"] for it in cli.rows("load", path, "--corpus", "c")} == {"unchanged"}

    (tmp_path / "letter.txt").write_text("the <cook> will open\na window this morning\n")
    cli("correct", tmp_path / "letter.txt", "--corpus", "c")
    for kind in "page", "alto":
        [row] = cli.rows("export", "--corpus", "c", "--to", kind, "-o", tmp_path / kind)
        tree = valid_tree(written := tmp_path / kind / f"letter.{kind}.xml")
        assert tree.xpath("//@conf | //@WC") and str(tmp_path) not in written.read_text()
        first, _ = cli.rows("decode", row["file"])
        assert first["words"][1]["word"] == "<cook>"
        assert_covers(first["words"][1]["box"], boxes["captain"])
    cli("review", "--corpus", "c", "--embed", "-o", tmp_path / "page.html")
    assert '"height":1100,"embedded":' in (tmp_path / "page.html").read_text()
    write_layout(tmp_path / "letter.xml", {"blank": (0, 900, 800, 960)}, image.size)
    assert "keeps its former part letter-line-1" in cli("load", path, "--corpus", "c", "--replace").err
    assert {it["name"] for it in cli.rows("list", "lattice", "--corpus", "c")} == {"letter-blank", "letter-line-1"}
    cli("delete", "document", "letter", "--corpus", "c", "--yes")
    assert not list(cache.root().glob("recordings/*"))


def test_a_pdf_and_a_tiff_have_a_document_for_each_page_whichever_way_up(cli, tmp_path):
    image, boxes = drawn_page(LINES[:1])
    blank = Image.new("L", image.size, 245)
    blank.save(tmp_path / "book.tif", save_all=True, append_images=[image.rotate(90, expand=True)])
    result = cli("transcribe", tmp_path / "book.tif", "--format", "jsonl")
    assert [it["lattice"] for it in result.rows] == ["book", "book-page-2-line-1"]
    assert plain(result.rows) == ["", LINES[0][0]] and "no writing was found on book" in result.err
    assert_covers(result.rows[1]["words"][1]["box"], boxes["captain"])
    cli("export", tmp_path / "book.tif", "--to", "alto", "-o", tmp_path / "out")
    valid_tree(tmp_path / "out/book.alto.xml")
    [word] = valid_tree(tmp_path / "out/book-page-2.alto.xml").xpath("//*[@CONTENT='captain']")
    assert float(word.get("VPOS")) == pytest.approx(image.width - boxes["captain"][2], abs=12)
    image.save(tmp_path / "letter.pdf", resolution=100)
    assert plain(cli.rows("transcribe", tmp_path / "letter.pdf")) == [LINES[0][0]]


def test_a_layout_beside_the_image_gives_the_lines_at_any_resolution(cli, tmp_path):
    drawn_page(LINES)[0].save(tmp_path / "p.jpg")
    (tmp_path / "page").mkdir()
    layout = write_layout(
        tmp_path / "page/p.xml", {"r1l2": (35, 155, 335, 190), "r1l3": (0, 400, 400, 430)}, (450, 550)
    )
    rows = cli.rows("transcribe", tmp_path)
    assert ([it["lattice"] for it in rows], plain(rows)) == (["p-r1l2", "p-r1l3"], [LINES[1][0], ""])
    write_layout(layout, {"r1l2": (35, 155, 335, 190)}, (450, 200))
    assert "another shape than its layout file" in cli("transcribe", tmp_path, status=1).err


def test_huge_and_damaged_images_are_refused_and_the_batch_goes_on(cli, tmp_path):
    Image.new("L", (50, 50), 255).save(stream := io.BytesIO(), "png")
    good, header = stream.getvalue(), b"IHDR" + struct.pack(">II5B", 60_000, 60_000, 8, 0, 0, 0, 0)
    (tmp_path / "a.png").write_bytes(good[:12] + header + struct.pack(">I", zlib.crc32(header)) + good[33:])
    (tmp_path / "b.png").write_bytes(good[:50])
    (tmp_path / "c.pdf").write_bytes(b"%PDF-1.7 and no more")
    (tmp_path / "d.png").write_bytes(good)
    result = cli("transcribe", tmp_path, "--format", "jsonl", status=1)
    assert [it["lattice"] for it in result.rows] == ["d"]
    for message in "a.png: has more than the limit", "b.png: cannot be read", "c.pdf: cannot be read":
        assert message in result.err
    assert "is a scan" in cli("transcribe", tmp_path / "d.png", "--recognizer", "openai/whisper-tiny", status=1).err


def test_a_hand_that_the_model_cannot_read_shows_as_such(cli, shared, tmp_path):
    paths = sorted((shared / "scans/hooker/lines").iterdir())[15:30:5]
    page, lines = Image.new("L", (1200, 900), 200), {}
    for at, line in enumerate(map(Image.open, paths)):
        page.paste(line, (0, 300 * at))
        lines[f"l{at}"] = 0, 300 * at, line.width, 300 * at + line.height
    page.save(tmp_path / "p.png")
    write_layout(tmp_path / "p.xml", lines, page.size)
    result = cli("transcribe", tmp_path / "p.png", "--format", "jsonl")
    confidences = [word["confidence"] for it in result.rows for word in it["words"]]
    assert "needs another model" in result.err and sum(confidences) / len(confidences) < 0.45


@torch.inference_mode()
def test_the_beams_scores_are_those_of_transformers():
    image = drawn_page([("Fort Cumberland, Octr", 10, 10)], (600, 70))[0].convert("RGB")
    model = transformers.VisionEncoderDecoderModel.from_pretrained(LINE_RECOGNIZER)
    processor = transformers.TrOCRProcessor.from_pretrained(LINE_RECOGNIZER)
    pixels = processor(image, return_tensors="pt").pixel_values
    found = model.generate(pixels, max_new_tokens=20, use_cache=True, return_dict_in_generate=True, output_logits=True)
    expected = torch.cat(found.logits).log_softmax(dim=1).max(dim=1).values.tolist()
    [pieces] = model_named(LINE_RECOGNIZER).trocr.readings(image, (1, 10.0, 0))
    assert "".join(text for text, _ in pieces) == processor.decode(found.sequences[0], skip_special_tokens=True)
    assert [it for _, it in pieces] == pytest.approx(expected, abs=0.02)


def test_two_columns_under_a_title_are_read_one_after_the_other():
    places = [(200, 40), *((left, top) for left in (30, 520) for top in (200, 290, 380, 470))]
    image, _ = drawn_page([("a title above them both" if top == 40 else "some words", x, top) for x, top in places])
    found = in_reading_order(boxes_on(image.rotate(2, fillcolor=245)))
    assert [it.corners[0] for it in found] == [pytest.approx(it, abs=35) for it in places]


def test_boxes_side_by_side_are_one_line():
    boxes = [(400, 12, 700, 52), (0, 70, 700, 110), (0, 10, 300, 50)]
    found = in_reading_order([Line.around("", *it) for it in boxes])
    assert [it.box(0, 1) for it in found] == [(0, 10, 700, 52), (0, 70, 700, 110)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Letters , Orders and particu- .", "Letters, Orders and particu-"),
        ('" Janet \'s book " ( new ) & old', '"Janet\'s book" (new) & old'),
        (". . .", ""),
    ],
)
def test_marks_join_their_words(text, words):
    found = words_of([(f" {it}", -1.0) for it in text.split()] + [("", -1.0)])
    assert " ".join(it for it, _ in found) == words
    assert sum(it for _, it in found) == -(len(text.split()) + 1) * bool(words)
