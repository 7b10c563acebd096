"""Whether the combined confidences can be believed, beside Whisper's own word probabilities."""

import numpy as np

from lattice_store.evaluation.confidences import expected_calibration_error, normalized_cross_entropy
from lattice_store.evaluation.word_errors import align
from lattice_store.media.files import Media
from lattice_store.neural.models import WINDOW_SECONDS, AudioScores
from measuring import print_header, print_row
from trial_words import plain_words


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


def whisper_probabilities(whisper, item, text):
    """As OpenAI's `word_timestamps` has them: the mean probability of a word's tokens, punctuation apart."""
    model = whisper.whisper
    words = [model.tokenizer.encode(" " + it, add_special_tokens=False) for it in text.split()]
    start, hearing = (
        model.start("en"),
        AudioScores(whisper, Media(item.id, item.recording, item.id), [(0, WINDOW_SECONDS)])._encoded_audio(0),
    )
    [log_probs] = hearing._tree.log_probs([start + [token for word in words for token in word]], len(start))
    rows = np.split(np.exp(log_probs), np.cumsum(list(map(len, words)))[:-1])
    spoken = ([any(map(str.isalnum, model.tokenizer.convert_ids_to_tokens(it))) for it in word] for word in words)
    means = (float(row[kept].mean()) if any(kept) else 1.0 for row, kept in zip(rows, spoken, strict=True))
    return list(zip(text.split(), means, strict=True))
