"""Both qualities beside Parakeet and Whisper alone in transformers, with weights from the other fold.

python benchmarks/transducer.py [fast] [best] [others] [chinese] [whole] [hotwords] [ship]

`ship` writes the weights into the package. Whisper is slow, so some sets are taken in part.
"""

import json
import logging
import resource
import sys
import time
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein
from whisper_normalizer.english import EnglishTextNormalizer

from audio_sets import AUDIO, SETS, Utterance, table_in, utterances
from combination_sets import WORK, fit, held_out, noisy, write_wave
from lattice_store import Store, combination
from lattice_store.media.audio import Recording
from lattice_store.support.defaults import OTHER_RECOGNIZER, RECOGNIZER
from measuring import print_header, print_row
from trial_words import plain_errors, plain_words

QUALITIES = {"fast": {"posterior_scale": 1.5, "lm_scale": 0.2}, "best": {"rescorer": OTHER_RECOGNIZER, "lm_scale": 0.2}}
SHORT_CALLS = "3m_11", "3m_15", "3m_20", "twitter_05", "twitter_09", "twitter_11"
OTHERS = {"commonvoice-de": 15, "commonvoice-es": 15, "commonvoice-fr": 15, "commonvoice-ru": 15}
english_form = EnglishTextNormalizer()


def recordings(name):
    references, paths = table_in(AUDIO / name / "references.txt"), sorted((AUDIO / name / "recordings").iterdir())
    return [Utterance(it.stem, name, at % 2, it, it, references[it.stem]) for at, it in enumerate(paths)]


def read_speech():
    return [it._replace(source=it.recording) for it in utterances()]


def english_sets():
    """Read and spontaneous, clean and noisy. The calls are only measured, since their text is not verbatim."""
    return read_speech() + recordings("meetings") + noisy(read_speech())[::2]


@cache
def peer(name):
    import transformers

    kind = transformers.AutoModelForTDT if name == RECOGNIZER else transformers.AutoModelForSpeechSeq2Seq
    return kind.from_pretrained(name, dtype=torch.float32), transformers.AutoProcessor.from_pretrained(name)


def greedy(name, item):
    (model, processor), samples = peer(name), Recording(item.recording).samples()
    if name == RECOGNIZER:
        tokens = model.generate(**processor(samples, sampling_rate=16000, return_tensors="pt")).sequences
    else:
        whole = {"truncation": False, "padding": "longest"} if (is_long := len(samples) > 30 * 16000) else {}
        inputs = processor(samples, sampling_rate=16000, return_tensors="pt", return_attention_mask=True, **whole)
        tokens = model.generate(**inputs, language="zh" if "zh" in item.set else "en", return_timestamps=is_long)
    return processor.batch_decode(tokens, skip_special_tokens=True)[0]


def alone(name, item):
    """The data has Parakeet's transcripts of some sets. Any other is kept between runs."""
    if name == RECOGNIZER and (given := AUDIO / item.set / "parakeet-tdt.txt").exists():
        return table_in(given)[item.id]
    if not (path := WORK / f"{Path(name).name}-{item.id}.txt").exists():
        path.write_text(greedy(name, item), encoding="utf-8")
    return path.read_text(encoding="utf-8")


def errors(item, text):
    """Spontaneous speech is counted after Whisper's normalizer."""
    if item.set in ("meetings", "earnings"):
        return Levenshtein.distance(english_form(item.reference).split(), english_form(text).split())
    if "zh" in item.set:
        return Levenshtein.distance(*("".join(plain_words(it)) for it in (item.reference, text)))
    return plain_errors(item.reference, text)


def english(store, quality):
    items, rows, scores = english_sets(), {}, {}
    calls = [it for it in recordings("earnings") if it.id in SHORT_CALLS]
    for number, (fold, given) in enumerate(held_out(store, items, f"transducer-{quality}", **QUALITIES[quality])):
        fold += [it for it in calls if it.fold == number]
        rows |= {it.lattice: it.text for it in store.decode([it.source for it in fold], **given).itertuples()}
        for part in dict.fromkeys(it.set for it in fold):
            own = [it for it in fold if it.set == part]
            found = store.score([it.source for it in own], references={it.id: it.reference for it in own}, **given)
            scores.setdefault(part, []).append(found.iloc[0])
    print_header(quality, "Words", "Parakeet's errors", "Whisper's", "Ours", "Oracle", "NCE", "Calibration error")
    for part, found in scores.items():
        own = [it for it in items + calls if it.set == part]
        print_row(
            part,
            sum(len(plain_words(it.reference)) for it in own),
            sum(errors(it, alone(RECOGNIZER, it)) for it in own),
            "" if part in SETS else sum(errors(it, alone(OTHER_RECOGNIZER, it)) for it in own),
            sum(errors(it, rows[it.id]) for it in own),
            sum(it.oracle_errors for it in found),
            *(", ".join(f"{it[measure]:.3f}" for it in found) for measure in ("nce", "ece")),
        )


def fast(store):
    english(store, "fast")


def best(store):
    english(store, "best")


def chinese(store):
    items = recordings("commonvoice-zh")[:10]
    texts = store.transcribe([it.source for it in items]).text
    print_header("Characters", "Whisper's errors", "Ours")
    print_row(
        sum(errors(it, "") for it in items),
        sum(errors(it, alone(OTHER_RECOGNIZER, it)) for it in items),
        sum(map(errors, items, texts)),
    )


def whole(store):
    """The longest call in one piece, and cut where its transcript ends a sentence. The peak needs an empty cache."""
    item = recordings("earnings")[0]
    print_header("Recording", "Errors", "Peak MB")
    [row] = store.transcribe(item.recording, language="en").itertuples()
    print_row("In one piece", errors(item, row.text), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
    cuts = [(one["end"] + two["start"]) / 2 for one, two in pairwise(row.words) if one["word"][-1] in ".?"]
    pieces = np.split(Recording(item.recording).samples(), (np.array(cuts) * 16000).astype(int))
    files = [write_wave(WORK / f"sentence-{at:03}.wav", it) for at, it in enumerate(pieces)]
    print_row("By sentence", errors(item, " ".join(store.transcribe(files, language="en").text)), "")


def others(store):
    """The shipped weights have seen none of these. For the times, run it with an empty cache."""

    def timed(function, items):
        start = time.process_time()
        return sum(errors(it, function(it)) for it in items), f"{time.process_time() - start:.1f}"

    def ours(item):
        return store.transcribe(item.recording).text[0]

    theirs = partial(greedy, RECOGNIZER)
    for function in theirs, ours:
        function(recordings("commonvoice-de")[-1])
    print_header("Set", "Recordings", "Words", "Parakeet's errors", "CPU seconds", "Ours", "CPU seconds")
    for name, count in OTHERS.items():
        items = recordings(name)[:count]
        words = sum(len(plain_words(it.reference)) for it in items)
        print_row(name, count, words, *timed(theirs, items), *timed(ours, items))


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
    for quality, name in ("fast", "transducer"), ("best", "merged"):
        weights = json.loads(fit(store, english_sets(), name, **QUALITIES[quality]).read_text())
        if quality == "fast":
            del weights["posterior_scale"]  # see `inputs/qualities.py`
        weights["weights"]["hotwords"] = 1.0  # of 0.3, 0.5, 0.7 and 1, the best in each fold
        path = Path(combination.__file__).parent / "shipped" / f"{name}.json"
        path.write_text(json.dumps(weights, indent=2) + "\n")


if __name__ == "__main__":
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    WORK.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    with Store(jobs=1) as opened:
        parts = {it.__name__: it for it in (fast, best, others, chinese, whole, hotwords, ship)}
        for wanted in sys.argv[1:] or list(parts)[:-1]:
            parts[wanted](opened)
