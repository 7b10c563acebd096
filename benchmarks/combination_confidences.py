"""Whether the combined confidences and `find` can be believed, beside Whisper's own word probabilities."""

from collections import Counter
from functools import cache

import numpy as np

from lattice_store.evaluation.confidences import expected_calibration_error, normalized_cross_entropy
from lattice_store.evaluation.word_errors import align
from lattice_store.recognizers.audio import read_samples
from lattice_store.recognizers.scorers.cache import remembered
from lattice_store.running.language_models import find_language_model
from lattice_store.running.workspace import Workspace
from measuring import print_header, print_row
from trial_words import plain_words

THRESHOLDS = np.arange(0.05, 0.96, 0.05)
RARE_LOG10_PROB = -5.0


def report_confidences(items, recipes):
    """`recipes` has, by name and then by id, each word with its confidence."""
    print_header("Confidences", "Set", "Words right", "Mean confidence", "NCE", "Calibration error")
    for name, rated in recipes.items():
        for part in dict.fromkeys(it.set for it in items if it.id in rated):
            confidences, are_right = [], []
            for item in (it for it in items if it.set == part):
                words = [(word, confidence) for text, confidence in rated[item.id] for word in plain_words(text)]
                pairs = align(item.reference.split(), [word for word, _ in words])
                confidences += [confidence for _, confidence in words]
                are_right += [it.kind == "correct" for it in pairs if it.hypothesis is not None]
            measures = (
                measure(confidences, are_right) for measure in (normalized_cross_entropy, expected_calibration_error)
            )
            print_row(name, part, *(f"{it:.3f}" for it in (np.mean(are_right), np.mean(confidences), *measures)))


def whisper_probabilities(model, item, text):
    """As OpenAI's `word_timestamps` has them: the mean probability of a word's tokens, punctuation apart."""

    def compute(_):
        from lattice_store.recognizers.scorers.whisper import Hearing

        whisper = _whisper(model)
        words = [whisper.tokenizer.encode(" " + it, add_special_tokens=False) for it in text.split()]
        start, hearing = whisper.start("en"), Hearing(whisper, whisper.encode(read_samples(item.recording)))
        [log_probs] = hearing._tree.log_probs([start + [token for word in words for token in word]], len(start))
        rows = np.split(np.exp(log_probs), np.cumsum(list(map(len, words)))[:-1])
        spoken = ([any(map(str.isalnum, whisper.tokenizer.convert_ids_to_tokens(it))) for it in word] for word in words)
        return [[float(row[kept].mean()) if any(kept) else 1.0 for row, kept in zip(rows, spoken, strict=True)]]

    return list(zip(text.split(), remembered(["benchmark", model], [[item.id, text]], compute)[0], strict=True))


@cache
def _whisper(model):
    from lattice_store.recognizers.scorers.whisper import Whisper

    return Whisper(model)


def report_find(store, folds, best_rows):
    """Each distinct reference word is a query. An answer is a recording; it is right if the word was said in it."""
    items = [it for part, _ in folds for it in part]
    said = {(word, it.id) for it in items for word in it.reference.split()}
    queries, fold_of = sorted({word for word, _ in said}), {it.id: it.fold for it in items}
    in_best = {(word, it.id) for it in items for word in plain_words(best_rows[it.id]["text"])}
    found = {}
    for part, options in folds:
        frame = store.find(queries, [it.source for it in part], **options)
        found |= dict(zip(zip(frame.phrase, frame.lattice, strict=True), frame.probability, strict=True))

    def measures(answers, wanted):
        counts = Counter((pair in answers, pair in said) for pair in answers | said if wanted(*pair))
        right, given, true = (
            counts[True, True],
            counts[True, True] + counts[True, False],
            counts[True, True] + counts[False, True],
        )
        return right / max(given, 1), right / true, 2 * right / (given + true)

    def above(thresholds):
        return {pair for pair, probability in found.items() if probability >= thresholds[fold_of[pair[1]]]}

    def best_for(fold):
        return max(THRESHOLDS, key=lambda it: measures(above([it, it]), lambda _, key: fold_of[key] != fold)[2])

    workspace = Workspace()
    english = find_language_model(workspace, "builtin:en-us").get(workspace)
    asked, chosen = set(queries), [best_for(0), best_for(1)]
    rare = {it for it in queries if not english.knows(it) or english.score(0, it).log10_prob < RARE_LOG10_PROB}
    answers = {
        "The best paths": in_best,
        f"`find`, at {chosen[0]:.2f} and {chosen[1]:.2f} from the other fold": above(chosen),
    }
    answers |= {f"`find`, at {it:g}": above([it, it]) for it in (0.9, 0.5, 0.1, 0.01)}
    print_header(
        f"{len(asked):,} words, {len(rare)} of them rare",
        "Precision",
        "Recall",
        "F1",
        "Rare: precision",
        "Recall",
        "F1",
    )
    for name, pairs in answers.items():
        print_row(
            name,
            *(
                f"{it:.4f}"
                for words in (asked, rare)
                for it in measures(pairs, lambda word, _, words=words: word in words)
            ),
        )
