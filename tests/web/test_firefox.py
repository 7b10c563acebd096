import shutil

from playwright.sync_api import sync_playwright

from lattice_store.demo.script import DATA


def test_a_word_is_found_heard_and_corrected_in_firefox(served, cli):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    assert path, "install Firefox, and put it on PATH"
    cli("load", DATA / "lattices/whale.slf.gz", "--corpus", "c", "--audio", DATA / "recordings")
    with sync_playwright() as driver, driver.firefox.launch(channel="moz-firefox", executable_path=path) as browser:
        page = browser.new_page()
        page.goto(f"{served.root}/search?corpus=c&q=whale&token={served.token}")
        page.locator(".hits a").first.click()
        page.locator(".word.selected").click()
        page.wait_for_function("() => document.querySelector('audio').duration > 2")
        for key in "e", *"orca", "Enter":
            page.keyboard.press(key)
        page.locator("#stored").get_by_text("Stored").wait_for()
    assert [it["text"] for it in cli.rows("list", "correction", "--corpus", "c")] == ["orca"]
