"""Real handwriting beside TrOCR's greedy output in transformers, each half with settings from the other.

python benchmarks/scans.py [greedy] [lines] [pages] [trellises] [ship]

TrOCR is slow on a CPU, so this takes four of Washington's pages, and every fifth of Hooker's lines. `greedy` also
measures the time; run it with an empty cache. `ship` writes the weights into the package.
"""

import json
import logging
import sys
import time
from pathlib import Path

import torch
from PIL import Image

from audio_sets import AUDIO, Utterance, table_in
from combination_sets import WORK, fit, held_out
from lattice_store import Store, combination
from lattice_store.support.defaults import ENGLISH_MODEL, LINE_RECOGNIZER
from measuring import print_header, print_row
from sounds import average_precision
from trial_words import plain_errors, plain_words

SCANS = AUDIO.parent / "scans"
FOLD_OF_PAGE = {"270": 0, "274": 0, "272": 1, "276": 1}
OPTIONS = {"lm": ENGLISH_MODEL, "unknown_penalty": 1.0}
METHODS = "pos", "pos-confidence", "sss-conditional", "sss-joint", "combined"


def lines_of(name):
    references = table_in(SCANS / name / "references.txt")
    paths = sorted((SCANS / name / "lines").iterdir())
    if name == "hooker":
        pages = sorted({it.stem.rpartition("-")[0] for it in paths})
        folds, paths = {page: at % 2 for at, page in enumerate(pages)}, paths[::5]
    else:
        folds = FOLD_OF_PAGE
    own = ((it, folds.get(it.stem.rpartition("-")[0])) for it in paths)
    return [Utterance(it.stem, name, fold, it, it, references[it.stem]) for it, fold in own if fold is not None]


def greedy_text(item):
    return (WORK / f"trocr-{item.id}.txt").read_text(encoding="utf-8").replace(" '", "'")


def greedy(store):
    import transformers

    model = transformers.VisionEncoderDecoderModel.from_pretrained(LINE_RECOGNIZER)
    processor, seconds = transformers.TrOCRProcessor.from_pretrained(LINE_RECOGNIZER), [0.0, 0.0]
    store.transcribe(lines_of("hooker")[0].source)
    for item in lines_of("washington"):
        start = time.process_time()
        pixels = processor(Image.open(item.source).convert("RGB"), return_tensors="pt").pixel_values
        tokens = model.generate(pixels, max_new_tokens=96, num_beams=1, use_cache=True)
        (WORK / f"trocr-{item.id}.txt").write_text(processor.decode(tokens[0], skip_special_tokens=True), "utf-8")
        middle = time.process_time()
        store.transcribe(item.source)
        seconds = [seconds[0] + middle - start, seconds[1] + time.process_time() - middle]
    print_header("Greedy, CPU seconds", "Ours", "Ratio")
    print_row(*(f"{it:.0f}" for it in seconds), f"{seconds[1] / seconds[0]:.2f}")


def folds_of(store):
    return list(held_out(store, lines_of("washington") + lines_of("hooker"), "lines", **OPTIONS))


def errors_in(items, frame):
    """An image in which several lines were found counts with them all."""
    texts = (" ".join(frame.text[frame.lattice.str.fullmatch(rf"{it.id}(-line-\d+)?")]) for it in items)
    return sum(plain_errors(it.reference, text) for it, text in zip(items, texts, strict=True))


def lines(store):
    folds = folds_of(store)
    print_header("Lines", "Words", "Greedy's errors", "Ours", "Oracle", "NCE", "Mean confidence", "Share right")
    for name in "washington", "hooker":
        for fold, given in folds:
            own = [it for it in fold if it.set == name]
            files, references = [it.source for it in own], {it.id: it.reference for it in own}
            frame = store.decode(files, confidence=True, **given)
            [score] = store.score(files, references=references, **given).itertuples()
            confidences = [word["confidence"] for words in frame.words for word in words]
            print_row(
                name,
                sum(len(plain_words(it.reference)) for it in own),
                sum(plain_errors(it.reference, greedy_text(it)) for it in own) if name == "washington" else "",
                errors_in(own, frame),
                score.oracle_errors,
                f"{score.nce:.3f}",
                f"{sum(confidences) / len(confidences):.3f}",
                f"{1 - (score.substitutions + score.insertions) / len(confidences):.3f}",
            )
    items = lines_of("washington")
    answers = {(word, it.id) for it in items for word in plain_words(it.reference) if len(word) >= 4}
    queries = sorted({word for word, _ in answers})
    found = {"Greedy": {(word, it.id): 1 for it in items for word in plain_words(greedy_text(it)) if word in queries}}
    for fold, given in folds:
        for name, near in ("Lattice", False), ("With near spellings", True):
            hits = store.find(queries, [it.source for it in fold if it.set == "washington"], by_sound=near, **given)
            scores = {(it.phrase, it.lattice): it.match if near else it.probability for it in hits.itertuples()}
            found[name] = found.get(name, {}) | scores
    print_header("Searched", "Average precision")
    for name, scores in found.items():
        print_row(name, f"{average_precision(scores, answers):.3f}")


def pages(store):
    folds, references = folds_of(store), table_in(SCANS / "washington/page-references.txt")
    print_header("Page", "Words", "Errors from cut lines", "From the whole page")
    for name, reference in references.items():
        fold, given = folds[FOLD_OF_PAGE[name]]
        sources = [it.source for it in fold if it.id.startswith(name)], SCANS / f"washington/pages/{name}.jpg"
        errors = (plain_errors(reference, " ".join(store.decode(it, **given).text)) for it in sources)
        print_row(name, len(plain_words(reference)), *errors)


def trellises(store):
    items, text = lines_of("washington"), AUDIO.parent / "tagged/ewt-train.conllu.gz"
    store.train_tagger(text, output=(tagger := WORK / "scans.tagger"))
    store.train_lm(text, case="lower", drop_punctuation=True, output=(words := WORK / "scans.arpa"))
    errors = dict.fromkeys(("The recognizer's best", *METHODS), 0)
    for fold in 0, 1:
        known, own = ([it for it in items if (it.fold == fold) == side] for side in (False, True))
        references, files, model = {it.id: it.reference for it in known}, [it.source for it in own], WORK / "scans.sss"
        (table := WORK / "scans.txt").write_text("".join(f"{key} {it}\n" for key, it in references.items()), "utf-8")
        store.train_sss([it.source for it in known], references=table, tagger=tagger, lm=words, output=model)
        errors["The recognizer's best"] += errors_in(own, store.decode(files, lm="none", word_penalty=0))
        for method in METHODS:
            errors[method] += errors_in(own, store.decode(files, method=method, model=model))
    print_header("Method", "Errors")
    for row in errors.items():
        print_row(*row)


def ship(store):
    weights = json.loads(fit(store, lines_of("washington") + lines_of("hooker"), "lines", **OPTIONS).read_text())
    (Path(combination.__file__).parent / "shipped/lines.json").write_text(json.dumps(weights, indent=2) + "\n")


if __name__ == "__main__":
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    WORK.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    with Store(jobs=1) as opened:
        parts = {it.__name__: it for it in (greedy, lines, pages, trellises, ship)}
        for wanted in sys.argv[1:] or list(parts)[:-1]:
            parts[wanted](opened)
