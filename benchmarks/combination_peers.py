"""Combination beside its peers: NIST's rover on handwriting, and the recognizers alone for time."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from lattice_store.media.audio import Recording
from lattice_store.support import defaults
from measuring import SPEECH, print_header, print_row

HANDWRITING = "flor", "puigcerver", "bluche"


def report_handwriting(store):
    """Tokens are as the files have them, punctuation and capitals included."""
    lines = {
        name: (SPEECH.parent / "ctc/public/pairs" / f"iam-{name}.txt").read_text().splitlines() for name in HANDWRITING
    }
    truth = [it[2:].split() for it in lines[HANDWRITING[0]] if it.startswith("L:")]
    results = {name: [it[2:].split() for it in lines[name] if it.startswith("P:")] for name in HANDWRITING}
    ids = [f"line{at:05}" for at in range(len(truth))]
    with tempfile.TemporaryDirectory() as folder:
        first, *others = files = [Path(folder, f"{name}.txt") for name in HANDWRITING]
        for file, texts in zip(files, results.values(), strict=True):
            file.write_text("".join(f"{key} {' '.join(words)}\n" for key, words in zip(ids, texts, strict=True)))
        references = dict(zip(ids, map(" ".join, truth), strict=True))
        halves, tuned = (ids[: len(ids) // 2], ids[len(ids) // 2 :]), []
        for tested, fitted in halves, halves[::-1]:
            weights = Path(folder, "weights.json")
            store.tune(first, with_=others, lattice=fitted, references=references, output=weights, folds=2)
            tuned += store.decode(first, with_=others, lattice=tested, weights=weights).text.tolist()
        results |= {
            "`sctk rover`": _rover(Path(folder), ids, list(results.values())),
            "`--with`": [it.split() for it in store.decode(first, with_=others).text],
            "`--with`, and weights from the other half": [it.split() for it in tuned],
        }
    print_header(f"Errors in {sum(map(len, truth)):,} tokens of handwriting", "As written", "Ignoring case")
    for name, texts in results.items():
        pairs = list(zip(truth, texts, strict=True))
        print_row(
            name,
            *(
                sum(Levenshtein.distance(*(list(map(fold, it)) for it in pair)) for pair in pairs)
                for fold in (str, str.lower)
            ),
        )


def _rover(folder, ids, systems):
    """Words go in as codes, since rover reads some punctuation as notation. It votes by frequency."""
    codes, arguments = {}, []
    for number, texts in enumerate(systems):
        rows = (
            f"{key} 1 {at / len(words):.4f} {1 / len(words):.4f} w{codes.setdefault(word, len(codes))} 1\n"
            for key, words in zip(ids, (it or [""] for it in texts), strict=True)
            for at, word in enumerate(words)
        )
        (folder / f"{number}.ctm").write_text("".join(rows))
        arguments += ["-h", folder / f"{number}.ctm", "ctm"]
    subprocess.run(
        ["sctk", "rover", *arguments, "-o", folder / "out.ctm", "-m", "meth1", "-a", "1", "-c", "0"],
        check=True,
        capture_output=True,
    )
    words, found = list(codes), {key: [] for key in ids}
    for fields in map(str.split, (folder / "out.ctm").read_text().splitlines()):
        found[fields[0]] += words[int(fields[4][1:])].split()
    return list(found.values())


def report_time(store, items):
    """CPU seconds with the models loaded and empty caches. The contenders take turns on each recording."""
    import torch

    from lattice_store.neural.loading import fast_dtype, load_model, load_part

    name = defaults.BEST_RESCORERS[0]
    whisper, features = (
        load_model("WhisperForConditionalGeneration", name, fast_dtype()),
        load_part("AutoFeatureExtractor", name),
    )

    @torch.inference_mode()
    def whisper_alone(path):
        spectrogram = features(Recording(path).samples(), sampling_rate=16_000, return_tensors="pt").input_features
        whisper.generate(spectrogram.to(whisper.device, fast_dtype()), language="en", task="transcribe")

    contenders = {
        "wav2vec2 alone (`transcribe --lm none --lattice-beam 0`)": lambda path: store.transcribe(
            path, recognizer=defaults.WAV2VEC2, lm="none", lattice_beam=0
        ),
        "whisper-small alone (transformers, greedy)": whisper_alone,
        "`transcribe --quality best`": lambda path: store.transcribe(
            path, quality="best", recognizer=defaults.WAV2VEC2
        ),
    }
    seconds, usual = dict.fromkeys(contenders, 0.0), os.environ.get("LATTICE_STORE_CACHE", "")
    for number, item in enumerate(items):
        for label, run in contenders.items():
            with tempfile.TemporaryDirectory() as empty:
                os.environ["LATTICE_STORE_CACHE"] = empty if number else usual
                start = time.process_time()
                run(item.recording)
                seconds[label] += (time.process_time() - start) * (number > 1)  # the first two load the models
    os.environ["LATTICE_STORE_CACHE"] = usual
    heard = sum(len(Recording(it.recording).samples()) for it in items[2:]) / 16_000
    alone = sum(list(seconds.values())[:2])
    print_header(f"{len(items) - 2} recordings, {heard:.0f} s", "CPU seconds", "Against the two alone")
    for label, value in seconds.items():
        print_row(label, f"{value:.1f}", f"{value / alone:.2f}")
