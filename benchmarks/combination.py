"""Errors, confidences and time of combining systems. Each fold is decoded with weights that `tune` fitted on the other.

python benchmarks/combination.py [PART]...

The parts are small, base, noise, sphinx, handwriting and time; by default, all. `ship` fits the weights of
`transcribe --quality best` on all the recordings, clean and noisy, and writes them into the package.
"""

import argparse
import logging
import shutil
from pathlib import Path

from audio_sets import AUDIO, SETS, Utterance, by_set, errors_of, table_in, utterances
from combination_confidences import report_confidences, whisper_probabilities
from combination_peers import report_handwriting, report_time
from combination_sets import WORK, decoded, fit, held_out, noisy
from lattice_store import Store, combination
from lattice_store.media.files import Media
from lattice_store.neural.models import WINDOW_SECONDS, AudioScores, model_named
from lattice_store.support.defaults import BEST_RESCORERS, ENGLISH_MODEL, WAV2VEC2
from measuring import SPEECH, print_header, print_row
from trial_words import plain_words

SMALL, GPT = BEST_RESCORERS
BASE = "openai/whisper-base"
ON_RECORDINGS = {"lm": ENGLISH_MODEL, "audio": AUDIO, "recognizer": WAV2VEC2}


def own_transcripts(model):
    return {key: text for name in SETS for key, text in table_in(AUDIO / name / f"{Path(model).name}.txt").items()}


def beam_transcripts(model, items):
    whisper = model_named(model)
    scores = (AudioScores(whisper, Media(it.id, it.recording, it.id), [(0, WINDOW_SECONDS)]) for it in items)
    return {it.id: own.transcripts(0, "en")[0][0] for it, own in zip(items, scores, strict=True)}


def print_errors(label, items, rows):
    texts = [row if isinstance(row := rows[it.id], str) else row["text"] for it in items]
    print_row(label, *by_set(items, errors_of(items, texts)))


def rated(rows):
    return {key: [(it["word"], it["confidence"]) for it in row["words"]] for key, row in rows.items()}


def report_small(store):
    items, greedy = utterances(), own_transcripts(SMALL)
    (WORK / "whisper-small.txt").write_text(
        "".join(f"{key} {text}\n" for key, text in greedy.items()), encoding="utf-8"
    )
    recipes = {
        "The CTC lattice with the trigram": {},
        "and `--with` whisper-small's transcript": {"with_": WORK / "whisper-small.txt"},
        "or `--rescorer` whisper-small": {"rescorer": SMALL},
        "and `--rescorer` GPT-2": {"rescorer": BEST_RESCORERS},
    }
    print_header("Errors", *SETS, "Both")
    print_errors("whisper-small alone, greedy", items, greedy)
    for number, (label, options) in enumerate(recipes.items()):
        folds = held_out(store, items, f"small-{number}", **ON_RECORDINGS, **options)
        print_errors(label, items, rows := decoded(store, folds))
    whisper = model_named(SMALL)
    own = {it.id: whisper_probabilities(whisper, it, greedy[it.id]) for it in items}
    report_confidences(items, {"whisper-small's own": own, "Combined": rated(rows)})


def report_base(store):
    items = utterances()
    print_header("Errors", *SETS, "Both")
    print_errors("whisper-base alone, greedy", items, own_transcripts(BASE))
    rows = decoded(store, held_out(store, items, "base", **ON_RECORDINGS, rescorer=[BASE, GPT]))
    print_errors("The lattice, with whisper-base and GPT-2", items, rows)
    report_confidences(items, {"Combined, with whisper-base": rated(rows)})


def report_noise(store):
    """First with weights that never met noise, and then as the shipped ones are fitted."""
    clean, options = utterances(), ON_RECORDINGS | {"rescorer": BEST_RESCORERS}
    spoiled = noisy(clean)
    folds = [
        ([it for it in spoiled if it.fold == part[0].fold], own)
        for part, own in held_out(store, clean, "small-3", **options)
    ]
    unprepared, prepared = decoded(store, folds), decoded(store, held_out(store, clean + spoiled, "both", **options))
    print_header(f"Errors in {sum(len(it.reference.split()) for it in spoiled)} noisy words", "Noisy", "All")
    print_errors("`--quality fast`", spoiled, decoded(store, [(spoiled, ON_RECORDINGS)]))
    print_errors("whisper-small alone, beam 5", spoiled, beam_transcripts(SMALL, spoiled))
    print_errors("Combined, fitted on clean recordings", spoiled, unprepared)
    print_header("Errors", *SETS, "noisy", "All")
    print_errors("Combined, fitted on clean and noisy ones", clean + spoiled, prepared)
    report_confidences(clean + spoiled, {"Fitted on clean": rated(unprepared), "Fitted on both": rated(prepared)})


def report_sphinx(store):
    """Folds are alternate lattices."""
    references, options = table_in(SPEECH / "references.txt"), {"lm": SPEECH / "en-us.small.arpa.gz"}
    files = sorted((SPEECH / "lattices").iterdir())
    keys = [it.name.split(".")[0] for it in files]
    items = [
        Utterance(key, "speech", at % 2, file, None, " ".join(plain_words(references[key])))
        for at, (key, file) in enumerate(zip(keys, files, strict=True))
    ]
    print_header("Errors in the PocketSphinx lattices", "speech", "All")
    print_errors("The trigram", items, decoded(store, [(items, options | {"word_penalty": -0.5})]))
    print_errors("and `--rescorer` GPT-2, not tuned", items, decoded(store, [(items, options | {"rescorer": GPT})]))
    print_errors("tuned", items, decoded(store, held_out(store, items, "sphinx", **options, rescorer=GPT)))


def ship(store):
    items = utterances()
    weights = fit(store, items + noisy(items), "best", **ON_RECORDINGS, rescorer=BEST_RESCORERS)
    shutil.copy(weights, Path(combination.__file__).parent / "shipped" / "best.json")


PARTS = {
    "small": report_small,
    "base": report_base,
    "noise": report_noise,
    "sphinx": report_sphinx,
    "handwriting": report_handwriting,
    "time": lambda store: report_time(store, utterances()[::11]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    WORK.mkdir(parents=True, exist_ok=True)
    with Store(jobs=1) as store:
        for part in parser.parse_args().parts or PARTS:
            (PARTS | {"ship": ship})[part](store)


if __name__ == "__main__":
    main()
