"""The page of a phrase's hits, and pages whose words lie on an image, in Chromium."""

import csv
import io
import json

import pytest
from PIL import Image, ImageDraw

from helpers.samples import slf
from lattice_store.demo.script import DATA

INKS = {"red": (200, 0, 0), "green": (0, 150, 0), "blue": (0, 0, 200)}
BOXES = {"red": (20, 30, 120, 70), "green": (150, 30, 290, 70), "blue": (320, 30, 380, 70)}


@pytest.mark.parametrize("embed", [(), ("--embed",)], ids=["linked", "embedded"])
def test_hits_come_likeliest_first_to_hear_and_judge(embed, review, cli, harbor):
    rows = cli.rows("find", "the", DATA / "lattices", *harbor)
    hits = sorted(((hit, row["lattice"]) for row in rows for hit in row["hits"]), key=lambda it: -it[0]["posterior"])
    tab = review(DATA / "lattices", *harbor, "--find", "the", "--min-probability", 0.01, *embed)
    likely = [hit for hit, _ in hits if hit["posterior"] >= 0.01]
    assert tab.locator("li").count() == len(likely) < len(hits)

    tab.press("a", "r", "r", "u")
    tab.reload()

    judged = list(csv.DictReader(io.StringIO(tab.download())))
    assert [it["verdict"] for it in judged[:3]] == ["accepted", "rejected", ""]
    assert [float(it["posterior"]) for it in judged] == [hit["posterior"] for hit in likely]
    assert {(it["lattice"], float(it["start"])) for it in judged} <= {(key, hit["start"]) for hit, key in hits}
    at = max(range(len(judged)), key=lambda at: float(judged[at]["start"]) * (float(judged[at]["posterior"]) > 0.9))
    start, end, marked = tab.listen(tab.locator("li mark").nth(at).click)
    data = json.loads(tab.text("#data"))
    offset = data["sounds"][data["sections"][at]["sound"]]["offset"]
    assert offset + start == pytest.approx(float(judged[at]["start"]) - 0.5, abs=0.1)
    assert marked and offset + end >= float(judged[at]["end"]) + 0.5


def test_a_hit_that_the_best_path_lost_says_what_stands_there(database, cli, review, harbor):
    cli("load", DATA / "lattices/whale.slf.gz", DATA / "lattices/wind.slf.gz", "--corpus", "c")
    tab = review("--corpus", "c", *harbor, "--find", "this morning")
    assert tab.text("li p").split()[-4:] == ["the", "bay", "this", "morning"]
    assert tab.text("li q") == "the morning"
    assert review("--corpus", "c", "--find", "zebra").text("main") == "No lattice holds this phrase."


def test_a_spreadsheet_runs_no_hit(review, tmp_path):
    (tmp_path / "=1+1.slf").write_text(slf([(0, 1, "@sum", 0)]))
    assert review(tmp_path / "=1+1.slf", "--find", "@sum").download().splitlines()[1].startswith('"\'=1+1","\'@sum",')


def ink_of(tab):
    """The colours near both ends of the selected word's cut-out."""
    tab.evaluate("document.querySelector('.selected image').decode()")
    shown = Image.open(io.BytesIO(tab.locator(".selected .cut-out").screenshot())).convert("RGB")
    return [shown.getpixel((int(share * shown.width), shown.height // 2)) for share in (0.1, 0.9)]


def hocr(image):
    words = "".join(
        f"<span class='ocrx_word' title='bbox {' '.join(map(str, box))}; x_wconf 50'>{word}</span> "
        for word, box in BOXES.items()
    )
    line = f"<span class='ocr_line' id='l1' title='bbox 20 30 380 70'>{words}</span>"
    return f"<html><body><div class='ocr_page' title='image \"{image}\"; bbox 0 0 400 100'>{line}</div></body></html>"


def alto(image):
    """In tenths of a millimetre, of which a pixel has three."""
    words = "<SP/>".join(
        f'<String CONTENT="{word}" HPOS="{3 * x}" VPOS="{3 * y}" WIDTH="{3 * (right - x)}" HEIGHT="{3 * (low - y)}"/>'
        for word, (x, y, right, low) in BOXES.items()
    )
    return f"""<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#"><Description>
        <MeasurementUnit>mm10</MeasurementUnit>
        <sourceImageInformation><fileName>C:\\scans\\{image}</fileName></sourceImageInformation></Description>
        <Layout><Page WIDTH="1200" HEIGHT="300"><PrintSpace><TextBlock><TextLine ID="l1">{words}</TextLine>
        </TextBlock></PrintSpace></Page></Layout></alto>"""


def page_xml(image):
    words = "".join(
        f'<Word id="{word}"><Coords points="{x},{y} {right},{y} {right},{low} {x},{low}"/>'
        f"<TextEquiv><Unicode>{word}</Unicode></TextEquiv></Word>"
        for word, (x, y, right, low) in BOXES.items()
    )
    return f"""<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
        <Page imageFilename="{image}" imageWidth="400" imageHeight="100">
        <TextRegion id="r1"><TextLine id="l1">{words}</TextLine></TextRegion></Page></PcGts>"""


@pytest.mark.parametrize(
    ("markup", "name", "image", "options"),
    [
        (hocr, "p.hocr", "scan #1.png", ()),
        (alto, "p.xml", "scan.tif", ()),
        (page_xml, "p.xml", "scan.jpg", ("--embed",)),
    ],
)
def test_a_words_cut_out_shows_that_word(markup, name, image, options, review, tmp_path):
    scan = Image.new("RGB", (400, 100), "white")
    for word, box in BOXES.items():
        ImageDraw.Draw(scan).rectangle(box, INKS[word])
    scan.save(tmp_path / image)
    (tmp_path / name).write_text(markup(image))
    tab = review(tmp_path / name, *options)
    for word, ink in INKS.items():
        assert tab.text(".word.selected") == word
        assert ink_of(tab) == [pytest.approx(ink, abs=20)] * 2
        tab.press("ArrowRight")
    assert tab.get_by_role("button", name="Hear").count() == 0


def test_a_page_of_a_tiff_of_several_is_that_page(review, cli, tmp_path):
    pages = [Image.new("RGB", (400, 100), ink) for ink in INKS.values()]
    pages[0].save(tmp_path / "book.tif", save_all=True, append_images=pages[1:])
    (tmp_path / "p.hocr").write_text(hocr("book.tif").replace("400 100'", "400 100; ppageno 2'"))
    assert ink_of(review(tmp_path / "p.hocr")) == [pytest.approx(INKS["blue"], abs=20)] * 2
    (tmp_path / "p.xml").write_text(alto("book.tif"))
    assert "holds several pages" in cli("review", tmp_path / "p.xml", "-o", tmp_path / "p.html").err


def test_each_page_has_its_own_image_or_none(review, tmp_path):
    pages = [Image.new("RGB", (400, 100), ink) for ink in INKS.values()]
    one = alto("book.tif")
    page = one[one.index("<Page") : one.index("</Layout>")]
    (tmp_path / "book.xml").write_text(one.replace(page, page * 2))
    pages[0].save(tmp_path / "book.tif", save_all=True, append_images=pages[1:])
    tab = review(tmp_path / "book.xml")
    tab.press("ArrowDown")
    assert ink_of(tab) == [pytest.approx(list(INKS.values())[1], abs=20)] * 2
    assert tab.locator("#scan rect").count() == len(BOXES)
    pages[0].save(tmp_path / "book.tif")
    for options in [], ["--images", tmp_path / "book.tif"]:
        tab = review(tmp_path / "book.xml", *options)
        assert [it.locator(".lack").count() for it in tab.locator("article").all()] == [0, 1]


def test_a_reload_selects_a_hit_that_is_not_judged_and_a_run_quotes_its_own_words(
    database, cli, cypher, review, harbor
):
    cli("load", DATA / "lattices", "--corpus", "c")
    cli("decode", "--corpus", "c", "--run", "r", *harbor[:2])
    tab = review("--corpus", "c", "--find", "waiting", *harbor)
    tab.press("a")
    tab.reload()
    assert tab.locator(".hits .selected").get_attribute("data-verdict") == ""
    cypher("MATCH (it:Token {word: 'bay'}) SET it.word = 'cove'")
    assert "cove" in review("--corpus", "c", "--run", "r", "--find", "this morning").text(".hits p")
