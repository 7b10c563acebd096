"""How fast the review page of an hour of speech opens, scrolls and answers a key. Needs Chromium and the `audio` extra.

The hour is one lattice: the LibriSpeech recordings and their CTC matrices, joined and repeated. The peer is the same
words in a static page, a span for each. The pages take turns, each time in a new tab. CPU time is that of
the tab's main thread.

    python benchmarks/review_page.py [MINUTES]
"""

import html
import shutil
import sys
import tempfile
import time
import wave
from itertools import cycle
from pathlib import Path

import numpy as np

from lattice_store import Store
from lattice_store.media.audio import SAMPLE_RATE, Recording
from measuring import SPEECH, print_header, print_row

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.browsing import chromium

LIBRISPEECH = SPEECH.parent / "audio" / "librispeech"
SAMPLES_PER_FRAME = 320
ROUNDS = 3

PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
SCROLL = """async () => {
    const text = document.querySelector("main"), frame = () => new Promise(requestAnimationFrame), times = [];
    for (let step = 0; step < 300; step++) {
        text.scrollTop += 60;
        times.push(await frame());
    }
    return times.slice(1).map((time, at) => time - times[at]);
}"""
KEYS = f"""async () => {{
    const times = [];
    for (const key of "n2".repeat(10)) {{
        const start = performance.now();
        document.body.dispatchEvent(new KeyboardEvent("keydown", {{ key, bubbles: true }}));
        times.push((await {PAINTED}) - start);
    }}
    return times;
}}"""


def write_speech(folder, minutes):
    shutil.copy(LIBRISPEECH / "wav2vec2/vocab.json", folder)
    matrices, frames = [], 0
    with wave.open(str(folder / "hour.wav"), "wb") as sound:
        sound.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for recording in cycle(sorted((LIBRISPEECH / "recordings").iterdir())):
            if frames * SAMPLES_PER_FRAME >= minutes * 60 * SAMPLE_RATE:
                break
            matrices.append(matrix := np.load(LIBRISPEECH / f"wav2vec2/{recording.stem}.npy"))
            samples = Recording(recording).samples()[: len(matrix) * SAMPLES_PER_FRAME]
            sound.writeframes((samples * 32767).astype("<i2").tobytes())
            frames += len(matrix)
    np.save(folder / "hour.npy", np.concatenate(matrices))


def write_pages(folder):
    """The CPU seconds that each took to write."""
    start = time.process_time()
    with Store(jobs=1) as store:
        page = store.review(folder / "hour.npy", lm="builtin:en-us", output=folder / "linked.html")
    middle = time.process_time()
    (folder / "embedded.html").write_text(page.html(), encoding="utf-8")
    seconds = {"linked": middle - start, "embedded": time.process_time() - middle, "static": 0}
    [section] = page.sections
    words = [[f"<span>{html.escape(it.word)}</span>" for it in each.places if it.word] for each in section.paragraphs]
    text = "".join(f"<p>{' '.join(spans)}</p>" for spans in words)
    style = "height: 90vh; max-width: 800px; overflow: auto; font: 19px/1.85 serif"
    (folder / "static.html").write_text(f'<!doctype html><main style="{style}">{text}</main>', encoding="utf-8")
    print(f"{sum(map(len, words)):,} words in {section.end / 60:.1f} minutes")
    return seconds


def measure(browser, path):
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        tab = context.new_page()
        tools = context.new_cdp_session(tab)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def cpu_seconds():
            return next(
                it["value"] for it in tools.send("Performance.getMetrics")["metrics"] if it["name"] == "ThreadTime"
            )

        tab.goto(path.as_uri(), timeout=300_000)
        opening_seconds, opened = tab.evaluate(PAINTED) / 1000, cpu_seconds()
        frames_ms, scrolled = tab.evaluate(SCROLL), cpu_seconds()
        tab.keyboard.press("Shift")  # a page may play only after a real key
        frame_cpu_ms = 1000 * (scrolled - opened) / len(frames_ms)
        return opening_seconds, opened, *np.percentile(frames_ms, [50, 95]), frame_cpu_ms, np.median(tab.evaluate(KEYS))


def report(folder, seconds, medians):
    columns = "Opens in, s", "Its CPU, s", "Frame, ms", "95% of frames, ms", "CPU a frame, ms", "Key, ms"
    print_header("Page", "MB", "Writing, CPU s", *columns, "Opening, times static")
    for kind, (opening, cpu, *rest) in medians.items():
        size = f"{(folder / f'{kind}.html').stat().st_size / 1e6:.1f}"
        figures = f"{opening:.2f}", f"{cpu:.2f}", *(f"{it:.1f}" for it in rest), f"{opening / medians['static'][0]:.1f}"
        print_row(kind, size, f"{seconds[kind]:.0f}", *figures)


def main(minutes=60):
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        write_speech(folder := Path(name), float(minutes))
        seconds = write_pages(folder)
        results = {kind: [] for kind in seconds}
        for kind in [*results] * ROUNDS:
            results[kind].append(measure(browser, folder / f"{kind}.html"))
        report(folder, seconds, {kind: np.median(rounds, axis=0) for kind, rounds in results.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
