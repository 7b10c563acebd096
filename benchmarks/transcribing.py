"""What `transcribe` costs beside the bare network, and what a long recording changes. All on one thread.

python benchmarks/transcribing.py [--audio FOLDER] [variants] [overhead] [long]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import soundfile

from audio_sets import AUDIO, SETS, by_set, errors_of, tokens_of, utterances
from lattice_store.media.audio import SAMPLE_RATE, Recording
from lattice_store.neural.loading import fast_dtype, load_model, load_part
from lattice_store.support.defaults import ENGLISH_MODEL, WAV2VEC2
from lattice_store.support.extras import require
from measuring import COMMAND, print_header, print_row, run_process
from trial_words import greedy_text, plain_errors, plain_words

os.environ["OMP_NUM_THREADS"] = "1"

_REUSING = """
import hashlib
from lattice_store.cli.app import main
from lattice_store.recognizers.ctc.network import CtcNetwork
run, seen = CtcNetwork._run, {}
def reusing(network, samples):
    if (key := hashlib.sha256(samples).digest()) not in seen:
        seen[key] = run(network, samples)
    return seen[key]
CtcNetwork._run = reusing
main()
"""


def run_network(model, sounds, batch_size=1):
    """CPU seconds of the network alone, and each sound's logits. A batch holds sounds of about one length."""
    torch, features = require("torch"), load_part("AutoFeatureExtractor", WAV2VEC2)
    order, seconds, logits = np.argsort([len(it) for it in sounds]), 0.0, {}
    for batch in np.split(order, range(batch_size, len(order), batch_size)):
        scaled = [features(sounds[it], sampling_rate=SAMPLE_RATE, return_tensors="pt").input_values[0] for it in batch]
        values = torch.nn.utils.rnn.pad_sequence(scaled, batch_first=True).to(model.dtype)
        start = time.process_time()
        with torch.inference_mode():
            rows = model(values).logits.float().numpy()
        seconds += time.process_time() - start
        logits |= {it: own[: (len(sounds[it]) - 80) // 320] for it, own in zip(batch, rows, strict=True)}
    return seconds, [logits[it] for it in range(len(sounds))]


def greedy_errors(audio, chosen, logits):
    return by_set(chosen, errors_of(chosen, [greedy_text(it, tokens_of(audio)) for it in logits]))


def variants(audio, _folder):
    torch, chosen = require("torch"), utterances(audio)[::10]
    sounds = [Recording(it.recording).samples() for it in chosen]
    plain, half = (load_model("AutoModelForCTC", WAV2VEC2, it) for it in (torch.float32, torch.bfloat16))
    with warnings.catch_warnings(action="ignore"):
        quantized = torch.ao.quantization.quantize_dynamic(plain, {torch.nn.Linear}, dtype=torch.qint8)
    print_header(f"The network on {len(chosen)} recordings", "CPU seconds", "Greedy errors")
    runs = ("float32", plain, 1), ("bfloat16", half, 1), ("bfloat16, batches of 4", half, 4), ("int8", quantized, 1)
    for name, model, batch_size in runs:
        if model is half and fast_dtype() != torch.bfloat16:  # emulated, it takes ten times as long
            continue
        seconds, logits = run_network(model, sounds, batch_size)
        print_row(name, f"{seconds:.1f}", greedy_errors(audio, chosen, logits)[-1])


def overhead(audio, _folder):
    """The two run at the same time, so that they meet the same load."""
    chosen, before = utterances(audio), _children_seconds()
    arguments = [
        *COMMAND,
        "transcribe",
        "--recognizer",
        WAV2VEC2,
        "--jobs",
        "1",
        *(str(audio / it / "recordings") for it in SETS),
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as ours:
        model = load_model("AutoModelForCTC", WAV2VEC2, fast_dtype())
        bare, logits = run_network(model, [Recording(it.recording).samples() for it in chosen])
        texts = _texts(ours.communicate()[0])
    seconds = _children_seconds() - before
    print_header("All 200 recordings", "CPU seconds", "Against the network", *(f"Errors, {it}" for it in SETS))
    print_row(f"The network alone, in {model.dtype}", f"{bare:.0f}", "1.00", *greedy_errors(audio, chosen, logits)[:2])
    errors = by_set(chosen, errors_of(chosen, [texts[it.id] for it in chosen]))
    print_row("transcribe, the whole process", f"{seconds:.0f}", f"{seconds / bare:.2f}", *errors[:2])


def long(audio, folder):
    """Eight times over, the cuts soon fall where they fell before, and the network's answers for those windows are
    reused. That spares most of its time, and changes no result."""
    samples, (reference, pieces) = Recording(audio / "long" / "lecture.flac").samples(), _utterances_of_lecture(audio)
    print_header(f"The lecture, {len(plain_words(reference)):,} words", "Minutes", "Errors a time", "Peak MB")
    for times in 1, 8:
        with soundfile.SoundFile(path := folder / f"{times}.wav", "w", SAMPLE_RATE, 1) as file:
            for _ in range(times):
                file.write(np.pad(samples, (0, -len(samples) % 320)))  # whole frames
        done = run_process(
            sys.executable, "-c", _REUSING, "transcribe", "--recognizer", WAV2VEC2, path, "--format", "ctm"
        )
        errors = plain_errors(f"{reference} " * times, " ".join(it.split()[4] for it in done.output.splitlines()))
        name, minutes = "In one piece" if times == 1 else "Eight times over", times * len(samples) / SAMPLE_RATE / 60
        print_row(name, f"{minutes:.0f}", f"{errors / times:.0f}", f"{done.peak_mb:.0f}")
    (folder / "pieces").mkdir()
    for place, (start, end, _) in enumerate(pieces):
        soundfile.write(folder / "pieces" / f"{place}.flac", samples[start:end], SAMPLE_RATE)
    done = run_process(*COMMAND, "transcribe", "--recognizer", WAV2VEC2, folder / "pieces")
    errors = sum(plain_errors(pieces[int(name)][2], text) for name, text in _texts(done.output).items())
    print_row(f"As {len(pieces)} utterances", f"{len(samples) / SAMPLE_RATE / 60:.0f}", errors, f"{done.peak_mb:.0f}")


def _utterances_of_lecture(audio):
    rows = [line.split(" ", 5) for line in (audio / "long" / "lecture.stm").read_text(encoding="utf-8").splitlines()]
    pieces = [(round(float(it[3]) * SAMPLE_RATE), round(float(it[4]) * SAMPLE_RATE), it[5]) for it in rows]
    return " ".join(it[2] for it in pieces), pieces


def _texts(output):
    return dict(f"{line} ".split(" ", 1) for line in output.splitlines())


def _children_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


if __name__ == "__main__":
    parts = {it.__name__: it for it in (variants, overhead, long)}
    parser = argparse.ArgumentParser()
    parser.add_argument("--audio", type=Path, default=AUDIO)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    options = parser.parse_args()
    for name in options.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:  # no matrix is cached, but the trigram and the kernels are
            os.environ["LATTICE_STORE_CACHE"] = scratch
            run_process(*COMMAND, "decode", utterances(options.audio)[0].source, "--lm", ENGLISH_MODEL)
            parts[name](options.audio, Path(scratch))
        sys.stdout.flush()
