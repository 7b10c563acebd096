"""Chromium, for tests and benchmarks."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from helpers.sounds import write_sound

FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",  # so that a test may measure a linked sound
)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert path, "install Chromium, and put it on PATH"
    with sync_playwright() as driver, driver.chromium.launch(executable_path=path, args=FLAGS) as browser:
        yield browser


class Tab:
    """A page that notes every console message, uncaught error and request."""

    def __init__(self, context):
        self.page, self.complaints, self.requests = context.new_page(), [], []
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))

    def __getattr__(self, name):
        return getattr(self.page, name)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def enter(self, key, text):
        self.press(key)
        self.page.keyboard.insert_text(text)
        self.press("Enter")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def word(self, text):
        return self.page.locator("main .word").get_by_text(text, exact=True).first

    def download(self, *keys):
        with self.page.expect_download() as waiting:
            self.press("s", *keys)
        return Path(waiting.value.path()).read_bytes().decode()

    def listen(self, act):
        """Where the sound began and stopped, and the words that were marked meanwhile. Waits until it has stopped."""
        self.page.evaluate("""() => {
            const audio = document.querySelector("audio");
            const marked = [];
            let start = 0;
            audio.addEventListener("seeking", () => { start = audio.currentTime; });
            const note = () => marked.push(document.querySelector(".word.playing")?.textContent);
            new MutationObserver(note).observe(document.querySelector("main"), { attributes: true, subtree: true });
            window.heard = new Promise((done) => {
                audio.addEventListener("pause", () => done([start, audio.currentTime, marked]));
            });
        }""")
        act()
        start, end, marked = self.page.evaluate("Promise.race([heard, new Promise((_, no) => setTimeout(no, 60000))])")
        return start, end, list(dict.fromkeys(filter(None, marked)))


def write_sweep(path, codec, **options):
    """A tone whose pitch tells the time: 500 Hz, and 50 more each second. Noise at first varies a bit rate."""
    seconds = np.arange(30 * 48000) / 48000
    noise = np.random.default_rng(0).normal(0, 0.05, len(seconds)) * (seconds < 15)
    return write_sound(path, 0.5 * np.sin(2 * np.pi * (500 + 25 * seconds) * seconds) + noise, 48000, codec, **options)


def seconds_heard(tab, act, start_seconds):
    """Where in the sweep the sound is, once the player has gone from there a little way; and where it should be."""
    tab.evaluate("""() => {
        window.sound ??= new AudioContext();
        window.meter ??= new AnalyserNode(sound, { fftSize: 8192, smoothingTimeConstant: 0 });
        window.source ??= sound.createMediaElementSource(document.querySelector("audio"));
        source.connect(meter).connect(sound.destination);
        window.begun = new Promise((done) => source.mediaElement.addEventListener("playing", done, { once: true }));
    }""")
    act()
    pitch, played = tab.evaluate("""async () => {
        await Promise.all([sound.resume(), begun]);
        const [audio, levels] = [source.mediaElement, new Float32Array(4096)], from = audio.currentTime;
        while (audio.currentTime < from + 0.4) await new Promise((done) => setTimeout(done, 10));
        meter.getFloatFrequencyData(levels);
        return [levels.indexOf(Math.max(...levels)) * sound.sampleRate / 8192, audio.currentTime - from];
    }""")
    return (pitch - 500) / 50, start_seconds + played
