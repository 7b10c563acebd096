"""Make the demo's recordings, lattices and language model. Needs espeak-ng, sox and `pip install pocketsphinx`.

espeak-ng speaks each line of the demo's references.txt. PocketSphinx recognizes it with a first-pass model in which
every word of demo_sentences.txt is equally likely. The trigram model is trained on that file, which holds none of
the spoken sentences. The trellises stand for a handwriting recognizer's candidates, and are drawn at random.
"""

import gzip
import math
import random
import subprocess
import tempfile
from pathlib import Path

from pocketsphinx import Decoder

from lattice_loaders.models.arpa.writer import write_arpa
from lattice_store.ngrams.estimation import model_from_sentences
from lattice_store.options.ngrams import NGramSettings

SENTENCES = Path(__file__).with_name("demo_sentences.txt")
DATA = Path(__file__).parent.parent / "lattice_store" / "demo" / "data"


def uniform_arpa(words: list[str]) -> str:
    entries = [f"{-math.log10(len(words) + 1):.4f} {word}" for word in ["<s>", "</s>", *words]]
    return "\n".join(["\\data\\", f"ngram 1={len(entries)}", "", "\\1-grams:", *entries, "", "\\end\\", ""])


def speak(text: str) -> bytes:
    """16 kHz, 16-bit samples."""
    wave = subprocess.check_output(["espeak-ng", "-v", "en-us+f2", "-s", "150", "--stdout", text])
    convert = "sox -V1 -R -t wav - -t raw -r 16000 -b 16 -c 1 -e signed - gain -3 pad 0.3 0.3"
    return subprocess.check_output(convert.split(), input=wave)


def save_recording(samples: bytes, path: Path) -> None:
    """As WAV, which needs no extra to be read, and at half the rate, to keep the package small."""
    path.parent.mkdir(exist_ok=True)
    convert = "sox -V1 -R -t raw -r 16000 -b 16 -c 1 -e signed - -r 8000"
    subprocess.run([*convert.split(), path], input=samples, check=True)


def compress(source: Path, folder: Path) -> None:
    (folder / f"{source.name}.gz").write_bytes(gzip.compress(source.read_bytes(), mtime=0))


def write_trellises() -> None:
    """Of the tagged sentences. Where every candidate scores badly, the truth is "the", and is not among them."""
    sentences = [
        [it.partition("_")[0] for it in line.split()] for line in (DATA / "tagged.txt").read_text().splitlines()
    ]
    draw, words = random.Random(0), sorted({it for own in sentences for it in own})
    rows, references = ["lattice\tposition\tword\tscore"], []
    for number, own in enumerate(sentences * 2, 1):
        references.append(f"line-{number:02} {' '.join(own)}")
        for position, truth in enumerate(own, 1):
            is_missed, wrong = (
                truth == "the" and draw.random() < 0.3,
                draw.sample([it for it in words if it != truth], 2),
            )
            scores = {it: draw.uniform(0.02, 0.04) if is_missed else draw.uniform(0.2, 0.6) for it in wrong}
            scores |= {} if is_missed else {truth: draw.uniform(0.4, 0.7)}
            rows += [f"line-{number:02}\t{position}\t{word}\t{score:.3f}" for word, score in scores.items()]
    for name, lines in ("letters.tsv.gz", rows), ("letters.txt.gz", references):
        (DATA / name).write_bytes(gzip.compress("\n".join([*lines, ""]).encode(), mtime=0))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "first-pass.arpa").write_text(uniform_arpa(sorted(set(SENTENCES.read_text().split()))))
        for line in (DATA / "references.txt").read_text().splitlines():
            lattice_id, text = line.split(maxsplit=1)
            decoder = Decoder(lm=str(scratch / "first-pass.arpa"), loglevel="ERROR")
            decoder.start_utt()
            decoder.process_raw(samples := speak(text), full_utt=True)
            save_recording(samples, DATA / "recordings" / f"{lattice_id}.wav")
            decoder.end_utt()
            print(f"{lattice_id}: {decoder.hyp().hypstr}")
            decoder.get_lattice().write_htk(str(scratch / f"{lattice_id}.slf"))
            compress(scratch / f"{lattice_id}.slf", DATA / "lattices")
        sentences = [line.split() for line in SENTENCES.read_text().splitlines()]
        write_arpa(model_from_sentences(sentences, NGramSettings(order=3)), scratch / "harbor.arpa")
        compress(scratch / "harbor.arpa", DATA)


if __name__ == "__main__":
    main()
    write_trellises()
