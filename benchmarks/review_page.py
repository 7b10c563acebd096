"""How fast the review page of an hour of speech opens, scrolls and answers a key. Needs Chromium and the `audio` extra.

The hour is one lattice: the LibriSpeech recordings and their CTC matrices, joined and repeated. The peer is the same
words in a static page, a span for each. The pages take turns, each time in a new tab.

    python benchmarks/review_page.py [MINUTES]
"""

import html
import shutil
import statistics
import sys
import tempfile
import time
import wave
from itertools import cycle
from pathlib import Path

import numpy as np
from measuring import SPEECH, print_header, print_row

from lattice_store import Store
from lattice_store.recognizers.audio import SAMPLE_RATE, read_samples

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.browsing import chromium

LIBRISPEECH = SPEECH.parent / "audio" / "librispeech"
SAMPLES_PER_FRAME = 320
ROUNDS = 5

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
            samples = read_samples(recording)[: len(matrix) * SAMPLES_PER_FRAME]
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
    seconds = {"linked": middle - start, "embedded": time.process_time() - middle, "static": None}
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
        tab.goto(path.as_uri(), timeout=300_000)
        opening_ms = tab.evaluate(PAINTED)
        frames_ms = tab.evaluate(SCROLL)
        tab.keyboard.press("Shift")  # a page may play only after a real key
        return opening_ms, frames_ms, tab.evaluate(KEYS)


def main(minutes=60):
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        write_speech(folder := Path(name), float(minutes))
        seconds = write_pages(folder)
        results = {kind: [] for kind in seconds}
        for kind in [*results] * ROUNDS:
            results[kind].append(measure(browser, folder / f"{kind}.html"))
        print_header(
            "Page", "MB", "Writing, CPU s", "Opens in, s", "Times static", "Frame, ms", "95% of frames", "Key, ms"
        )
        openings = {kind: statistics.median(it[0] for it in rounds) / 1000 for kind, rounds in results.items()}
        for kind, rounds in results.items():
            frames, keys = (np.concatenate([it[column] for it in rounds]) for column in (1, 2))
            print_row(
                kind,
                f"{(folder / f'{kind}.html').stat().st_size / 1e6:.1f}",
                "" if kind == "static" else f"{seconds[kind]:.0f}",
                f"{openings[kind]:.2f}",
                f"{openings[kind] / openings['static']:.1f}",
                *(f"{it:.0f}" for it in np.percentile(frames, [50, 95])),
                "" if kind == "static" else f"{np.median(keys):.0f}",
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
