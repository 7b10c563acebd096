"""One corpus grown to 3, 100 and 300 hours of Parakeet's lattices: disk, `find`, and at 100 hours `serve`.

python benchmarks/hours.py [HOURS]...

The lattices are those of the 200 recordings, twenty to a document. Each copy but the first has other rare words.
`serve` needs Chromium, and an empty cache of the recording that it transcribes.
"""

import logging
import random
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path
from shutil import which

import requests
import wordfreq
from playwright.sync_api import sync_playwright

from audio_sets import AUDIO
from lattice_store import Store
from lattice_store.inputs.files import read_inputs
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from measuring import COMMAND, own_server, print_header, print_row, run_process, stored_bytes, timed, timed_in_turn
from transducer import read_speech

CHECKPOINT_SECONDS, SERVED_HOURS = 22, 100
COMMON_WORDS, RECORDINGS_A_DOCUMENT = 5000, 20
QUESTIONS = {"thornton": False, "the": False, "he said": False, "hamelyn": True}  # and whether by sound


class Copies:
    def __init__(self):
        self.lattices = list(read_inputs(Workspace(), Source(tuple(it.source for it in read_speech()))))
        self.seconds = sum(it.time_seconds[-1] for it in self.lattices)
        words = [it for it in wordfreq.top_n_list("en", 100_000) if it.isalpha() and it.isascii()]
        self._common, self._rare = set(words[:COMMON_WORDS]), words[COMMON_WORDS:]

    def write(self, folder, number):
        firsts = range(0, len(self.lattices), RECORDINGS_A_DOCUMENT)
        parts = {f"{number:04}-{at:03}": self.lattices[at : at + RECORDINGS_A_DOCUMENT] for at in firsts}
        (folder / f"{number:04}.slf").write_text("".join(self.slf(*it, number) for it in parts.items()), "utf-8")

    def slf(self, name, lattices, seed):
        """One after the other."""
        draw, times, arcs = random.Random(f"{name}{seed}"), [0.0], []
        for it in lattices:
            words = [word if not seed or word in self._common else draw.choice(self._rare) for word in it.words]
            first, labels = len(times) - 1, [*words, "!NULL"]
            times += (times[-1] + it.time_seconds[1:]).tolist()
            own = zip(it.source + first, it.target + first, it.word, it.acoustic, strict=True)
            arcs += [f"S={source} E={target} W={labels[word]} a={score:.4f}" for source, target, word, score in own]
        lines = ["VERSION=1.0", f"UTTERANCE={name}", f"N={len(times)} L={len(arcs)}"]
        lines += [f"I={state} t={seconds:.2f}" for state, seconds in enumerate(times)]
        return "\n".join([*lines, *(f"J={at} {it}" for at, it in enumerate(arcs)), ""])


def searches(is_checked):
    """In a running process with its cache off, the best of five."""
    with Store(cache_mb=0) as store:
        for phrase, by_sound in QUESTIONS.items():
            find = partial(store.find, phrase, corpus="hours", by_sound=by_sound)
            seconds, first = timed(partial(find, limit=20), 5)
            if is_checked and not first.lattice.equals(find().head(20).lattice):
                sys.exit(f"wrong: the first 20 for '{phrase}'")
            yield f"{seconds:.3f} ({len(first)})"


def served(copies, folder):
    process = subprocess.Popen([*COMMAND, "serve", "--no-browser", "--port", "0"], stdout=subprocess.PIPE)
    with Store() as store, ExitStack() as stack:
        stack.callback(process.terminate)
        root, _, token = process.stdout.readline().decode().strip().partition("/?token=")
        ask = partial(requests.request, headers={"Authorization": f"Bearer {token}"})

        def search(phrase):
            values = {"corpus": "hours", "q": phrase, "by_sound": QUESTIONS[phrase]}
            ask("GET", f"{root}/api/search", params=values).raise_for_status()

        rows = {}
        for phrase, by_sound in QUESTIONS.items():
            own = partial(store.find, phrase, corpus="hours", by_sound=by_sound, limit=20)
            rows[phrase] = [it[0] for it in timed_in_turn({0: own, 1: partial(search, phrase)}, 2).values()]
        (folder / "hour.slf").write_text(copies.slf("hour", list(islice(copies.lattices * 9, 630)), 0), "utf-8")
        store.load(folder / "hour.slf", corpus="hour")
        store.review(corpus="hour", output=folder / "hour.html")
        addresses = (folder / "hour.html").as_uri(), f"{root}/document?corpus=hour&id=hour&token={token}"
        print_header("An hour opens: `review`'s file, seconds", "`serve`, the first time", "Again")
        print_row(*(f"{opening_seconds(it):.2f}" for it in (*addresses, addresses[1])))
        call = max((AUDIO / "earnings/recordings").iterdir(), key=lambda it: it.stat().st_size)
        ask("PUT", f"{root}/api/uploads", params={"corpus": "new", "name": call.name}, data=call.read_bytes())
        time.sleep(30)
        print_header("Search", "`Store.find`, seconds", "`serve`", "During a transcription")
        for phrase, seconds in rows.items():
            busy = statistics.median(timed(partial(search, phrase))[0] for _ in range(5))
            print_row(phrase, *(f"{it:.3f}" for it in (*seconds, busy)))
        print(f"\nMeanwhile: {[it['state'] for it in ask('GET', f'{root}/api/uploads').json()]}")


def opening_seconds(address):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=which("chromium")) as browser:
        tab, start = browser.new_page(), time.perf_counter()
        tab.goto(address)
        tab.locator(".word").first.wait_for(timeout=60_000)
        return time.perf_counter() - start


def main(sizes):
    logging.disable(logging.WARNING)
    copies, made = Copies(), 0
    with own_server() as (_, _, home):
        for hours in sizes:
            with tempfile.TemporaryDirectory() as name:
                while made * copies.seconds < hours * 3600:
                    copies.write(Path(name), made)
                    made += 1
                load = run_process(*COMMAND, "load", name, "--corpus", "hours", "--language", "en")
                time.sleep(CHECKPOINT_SECONDS)
                disk = stored_bytes(home) / 1e6 / (made * copies.seconds / 3600)
                print_header("Hours", "`load`, seconds", "Disk, MB an hour", *(f"{it}, s (rows)" for it in QUESTIONS))
                print_row(f"{hours:g}", f"{load.seconds:.0f}", f"{disk:.1f}", *searches(hours == sizes[0]))
                if hours == SERVED_HOURS:
                    served(copies, Path(name))


if __name__ == "__main__":
    main(list(map(float, sys.argv[1:])) or [3, SERVED_HOURS, 300])
