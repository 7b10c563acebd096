"""The default recognizer beside Parakeet's greedy decoding in transformers, with weights from the other fold.

python benchmarks/transducer.py [english] [rescored] [others] [hotwords] [ship]

`ship` writes the weights into the package. `rescored` takes every second read recording.
"""

import json
import logging
import sys
import time
from pathlib import Path

import torch
import transformers
from rapidfuzz.distance import Levenshtein
from whisper_normalizer.english import EnglishTextNormalizer

from audio_sets import AUDIO, Utterance, table_in, utterances
from combination_sets import WORK, fit, held_out
from lattice_store import Store, combination
from lattice_store.media.audio import read_samples
from lattice_store.support.defaults import RECOGNIZER
from measuring import print_header, print_row
from trial_words import plain_errors, plain_words

FAST, RESCORED = {"posterior_scale": 1.5, "lm_scale": 0.2}, {"rescorer": "openai/whisper-small"}
OTHERS = {"commonvoice-de": 15, "commonvoice-es": 15, "commonvoice-fr": 15, "commonvoice-ru": 15}
english_form = EnglishTextNormalizer()


def recordings(name):
    references, paths = table_in(AUDIO / name / "references.txt"), sorted((AUDIO / name / "recordings").iterdir())
    return [Utterance(it.stem, name, at % 2, it, it, references[it.stem]) for at, it in enumerate(paths)]


def read_speech():
    return [it._replace(source=it.recording) for it in utterances()]


def every_second():
    """Every second one of each set, in two folds."""
    chosen = read_speech()[::2]
    return [it._replace(fold=at % 2) if it.set == "commonvoice" else it for at, it in enumerate(chosen)]


def errors(item, text):
    """Spontaneous speech is counted after Whisper's normalizer."""
    if item.set in ("meetings", "earnings"):
        return Levenshtein.distance(english_form(item.reference).split(), english_form(text).split())
    return plain_errors(item.reference, text)


def english(store, name="fast", options=FAST, chosen=read_speech):
    items, rows, scores = chosen() + recordings("meetings"), {}, {}
    for fold, given in held_out(store, items, f"transducer-{name}", **options):
        rows |= {it.lattice: it.text for it in store.decode([it.source for it in fold], **given).itertuples()}
        for part in {it.set for it in fold}:
            own = [it for it in fold if it.set == part]
            found = store.score([it.source for it in own], references={it.id: it.reference for it in own}, **given)
            scores.setdefault(part, []).append(found.iloc[0])
    print_header(name, "Words", "Parakeet's errors", "Ours", "Oracle", "NCE, by fold", "Calibration error")
    for part, found in scores.items():
        own, greedy = [it for it in items if it.set == part], table_in(AUDIO / part / "parakeet-tdt.txt")
        print_row(
            part,
            sum(len(plain_words(it.reference)) for it in own),
            *(sum(errors(it, texts[it.id]) for it in own) for texts in (greedy, rows)),
            sum(it.oracle_errors for it in found),
            *(", ".join(f"{it[measure]:.3f}" for it in found) for measure in ("nce", "ece")),
        )


def rescored(store):
    english(store, "rescored", RESCORED, every_second)


def others(store):
    """The shipped weights have seen none of these. For the times, run it with an empty cache."""
    model = transformers.AutoModelForTDT.from_pretrained(RECOGNIZER)
    processor = transformers.AutoProcessor.from_pretrained(RECOGNIZER)

    def greedy(item):
        inputs = processor(read_samples(item.recording), sampling_rate=16000, return_tensors="pt")
        return processor.batch_decode(model.generate(**inputs).sequences, skip_special_tokens=True)[0]

    def timed(function, items):
        start = time.process_time()
        return sum(errors(it, function(it)) for it in items), f"{time.process_time() - start:.1f}"

    def ours(item):
        return store.transcribe(item.recording).text[0]

    for function in greedy, ours:
        function(recordings("commonvoice-de")[-1])
    print_header("Set", "Recordings", "Words", "Parakeet's errors", "CPU seconds", "Ours", "CPU seconds")
    for name, count in OTHERS.items():
        items = recordings(name)[:count]
        words = sum(len(plain_words(it.reference)) for it in items)
        print_row(name, count, words, *timed(greedy, items), *timed(ours, items))


def hotwords(store):
    items, path = [it for it in read_speech() if it.set == "librispeech"], AUDIO / "librispeech" / "hotwords.txt"
    listed = set(plain_words(path.read_text(encoding="utf-8")))
    print_header("List", "Spoken hotwords", "Lost", "Other errors")
    for name, options in ("None", {}), ("1,000", {"hotwords": path}):
        texts = store.transcribe([it.source for it in items], **options).text
        pairs = [(plain_words(it.reference), plain_words(text)) for it, text in zip(items, texts, strict=True)]
        edits = [
            it.tag != "insert" and said[it.src_pos] in listed
            for said, own in pairs
            for it in Levenshtein.editops(said, own)
        ]
        print_row(name, sum(it in listed for said, _ in pairs for it in said), sum(edits), len(edits) - sum(edits))


def ship(store):
    weights = json.loads(fit(store, read_speech() + recordings("meetings"), "transducer", **FAST).read_text())
    del weights["posterior_scale"]  # see `inputs/qualities.py`
    weights["weights"]["hotwords"] = 1.0  # of 0.3, 0.5, 0.7 and 1, the best in each fold
    (Path(combination.__file__).parent / "shipped" / "transducer.json").write_text(json.dumps(weights, indent=2) + "\n")


if __name__ == "__main__":
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    WORK.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    with Store(jobs=1) as opened:
        for wanted in sys.argv[1:] or ("english", "rescored", "others", "hotwords"):
            {it.__name__: it for it in (english, rescored, others, hotwords, ship)}[wanted](opened)
