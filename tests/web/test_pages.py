"""`serve` in real browsers, on a real store."""

import io
import shutil
import zipfile
from pathlib import Path

import docx
import pytest
from playwright.sync_api import expect

from helpers.browsing import seconds_heard, write_sweep
from helpers.sounds import SPEECH

CALLS = {
    "monday": "Ada: Ask mister Thorntin, he knows. Bo: I will call today.",
    "tuesday": "Bo: We met thorn ton there. Ada: And Taunton is <b>far</b>.",
}


def write_calls(folder):
    for name, text in CALLS.items():
        lines, speaker = [], None
        for word in text.split():
            speaker = word[:-1] if word.endswith(":") else speaker
            lines += [f"{name} 1 {len(lines)} 0.8 {word} 0.8 lex {speaker}\n"] * (not word.endswith(":"))
        (folder / f"{name}.ctm").write_text("".join(lines))
    return [folder / f"{it}.ctm" for it in CALLS]


@pytest.fixture
def text_of(cli):
    return lambda name: cli("export", "--corpus", "c", "--lattice", name, "--to", "text", "-o", "-").out


def stored(tab):
    tab.locator("#stored").get_by_text("✓ Stored").wait_for()


def exported(tab, label):
    tab.press("s")
    with tab.expect_download() as waiting:
        tab.get_by_role("button", name=label, exact=True).click()
    return Path(waiting.value.path()).read_bytes()


def test_from_an_upload_through_search_and_correction_to_an_export_and_past_a_restart(
    open_tab, served, server, text_of, tmp_path, monkeypatch
):
    (tmp_path / "noise.mp3").write_bytes(b"ID3\x04" + bytes(300))
    tab = open_tab()
    tab.get_by_label("Corpus", exact=True).fill("c")
    files = [*write_calls(tmp_path), tmp_path / "noise.mp3", shutil.copy(SPEECH, tmp_path / "the harbor.mp3")]
    tab.locator("[type=file]").set_input_files(files)
    tab.locator(".uploads li:not(.sending)").get_by_text("the harbor.mp3").wait_for()
    tab.reload()
    tab.get_by_role("link", name="c", exact=True).click()
    tab.get_by_role("link", name="the harbor").wait_for()
    assert "noise.mp3: " in tab.text(".uploads .failed") and str(tmp_path) not in tab.text(".uploads")
    tab.get_by_role("button", name="Dismiss").click()
    assert "Ada, Bo" in tab.text(".cards li:first-child")

    tab.get_by_role("link", name="monday").click()
    tab.word("Thorntin,").dblclick()
    tab.keyboard.insert_text("Thornton")
    tab.press("Enter")
    tab.locator("#offer a").click()
    tab.locator(".hits").wait_for()
    assert tab.texts(".hits .facts q") == ["thorn ton", "Taunton"]
    tab.locator(".hits li").nth(1).get_by_role("button", name="Accept").click()
    tab.locator(".hits li").nth(2).get_by_role("button", name="Reject").click()
    stored(tab)
    search = tab.url
    tab.locator(".hits li").nth(2).get_by_role("link").click()
    expect(tab.locator(".word.selected")).to_have_text("Taunton")
    assert tab.locator("main b").count() == 0
    tab.get_by_role("button", name="Bo").click()
    tab.get_by_label("Name").fill("Bo <i>")
    with tab.expect_navigation():
        tab.press("Enter")
    tab.word("Thornton").wait_for()
    paragraphs = [it.text for it in docx.Document(io.BytesIO(exported(tab, "Word"))).paragraphs]
    assert paragraphs[1] == "[00:00:00] Bo <i>: We met Thornton there."
    tab.press("l")
    assert tab.evaluate("document.querySelector('.lattice img').decode().then(() => true)")
    tab.locator("dialog a[href*='/browser/']").wait_for()

    served.stop()
    server.stop()
    served.start(served.port)
    tab.goto(served.address)
    tab.get_by_role("link", name="c", exact=True).wait_for()
    tab.goto(search)  # with the old token
    tab.locator(".hits").wait_for()
    assert tab.texts(".hits .odds") == ["100%", "100%", "by sound"]
    assert tab.locator(".hits li").last.get_attribute("data-verdict") == "rejected"
    assert "Ada: Ask mister Thornton, he knows." in text_of("monday")
    tab.get_by_label("Search", exact=True).fill("captain")
    tab.press("Enter")
    tab.locator(".hits").get_by_text("the harbor").wait_for()
    with tab.expect_download() as waiting:
        tab.get_by_role("button", name="Clips").click()
    assert zipfile.ZipFile(waiting.value.path()).namelist()[0].startswith("the%20harbor-at-5.")


def test_two_tabs_do_not_overwrite_each_other_and_checks_and_undo_are_stored(open_tab, served, cli, text_of, tmp_path):
    cli("load", *write_calls(tmp_path), "--corpus", "c")
    one, two = (open_tab("/document", "corpus=c&id=monday&at=1.2") for _ in range(2))
    for tab in one, two:
        expect(tab.locator(".word.selected")).to_have_text("mister")
    one.enter("e", "old doctor")
    stored(one)
    two.enter("e", "miss")
    two.locator(".word.unstored").wait_for()
    assert "changed elsewhere" in two.text("#notice") and two.text("#stored") == "1 edit not stored"
    two.word("today.").click()
    two.press("Delete")
    two.word("will").click()
    two.enter("i", "not")
    expect(two.locator("#stored")).to_have_text("1 edit not stored")
    assert text_of("monday").splitlines() == [
        "[00:00:00] Ada: Ask old doctor Thorntin, he knows.",
        "[00:00:05] Bo: I will not call.",
    ]

    one.press("u")
    one.word("Ask").click()
    one.press("Enter")
    stored(one)
    assert "Ask mister Thorntin" in text_of("monday")
    one.reload()
    expect(one.locator(".word.checked")).to_have_text(["Ask", "not", "call."])
    assert served.ask("GET", "/api/documents", corpus="c").json()[0]["checked"] == pytest.approx(3 / 9)
    one.get_by_role("button", name="Bo").click()
    one.get_by_label("Name").fill("Cy")
    with one.expect_navigation():
        one.get_by_role("button", name="Only this turn").click()
    expect(one.locator(".speaker")).to_have_text(["Ada", "Cy"])

    one.route("**/api/corrections*", lambda route: route.abort())
    one.enter("e", "We")
    one.locator(".word.unstored").wait_for()
    one.unroute("**/api/corrections*")
    stored(one)
    assert "Cy: We will" in text_of("monday")


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [("a.mp3", "libmp3lame", {"is_variable": True}), ("a.m4a", "aac", {}), ("a.ogg", "libopus", {})],
)
def test_the_sound_that_is_played_is_that_of_the_word(open_tab, cli, tmp_path, name, codec, options):
    (tmp_path / "a.ctm").write_text("a 1 4 1 early\na 1 21 1 late\n")
    cli("load", tmp_path / "a.ctm", "--corpus", "c", "--audio", write_sweep(tmp_path / name, codec, **options))
    for path, query, clicked in (
        ("/document", "corpus=c&id=a", ".word >> text=late"),
        ("/search", "corpus=c&q=late", ".hits li"),
    ):
        tab = open_tab(path, query)
        heard, due = seconds_heard(tab, tab.locator(clicked).click, 20.5)
        assert heard == pytest.approx(due, abs=0.4)
