"""A tiny tagged corpus, and trellises whose recognizer often prefers a wrong word."""

import random

TAGGED = """\
the_DT police_NNS help_VBP the_DT victim_NN
a_DT dog_NN can_MD bite_VB
the_DT dog_NN needs_VBZ help_NN
please_UH help_VB the_DT dog_NN
the_DT bite_NN needs_VBZ care_NN
dogs_NNS bite_VBP
police_NNS can_MD help_VB
the_DT police_NNS care_VBP
a_DT can_NN can_MD please_VB a_DT dog_NN
"""
SENTENCES = [[tuple(token.split("_")) for token in line.split()] for line in TAGGED.splitlines()]
TEXT = [[word for word, _ in sentence] for sentence in SENTENCES]
WORDS = sorted({word for words in TEXT for word in words})


def write_trellises(folder):
    """Each sentence three times. A position that scores badly lacks its truth, which is then "the"."""
    rng, rows, references = random.Random(0), ["lattice\tposition\tword\tscore"], []
    for number, words in enumerate(TEXT * 3):
        references.append(f"s{number:02} {' '.join(words)}")
        for position, truth in enumerate(words, start=1):
            is_missed = truth == "the" and rng.random() < 0.3
            wrong = rng.sample([word for word in [*WORDS, "clog", "bile"] if word != truth], 2)
            scores = {word: rng.uniform(0.02, 0.04) if is_missed else rng.uniform(0.2, 0.6) for word in wrong}
            scores |= {} if is_missed else {truth: rng.uniform(0.4, 0.7)}
            rows += [f"s{number:02}\t{position}\t{word}\t{score:.4f}" for word, score in scores.items()]
    (folder / "trellises.tsv").write_text("\n".join([*rows, ""]))
    (folder / "references.txt").write_text("\n".join([*references, ""]))
    return folder / "trellises.tsv", folder / "references.txt"
