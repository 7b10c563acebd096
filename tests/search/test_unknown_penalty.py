"""Every search scores freely spelled words alike, and as the definition says."""

import itertools

import numpy as np
import pytest

from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.scales import LN_10, Scales
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring

# Each spelling, and the model's word for it.
WORDS = {"a": "a", "Bee,": "bee", "paris": "Paris", "x": None, "xylo": None, "a's": None}


@pytest.mark.parametrize("has_unk", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_best_paths_are_those_of_enumeration(seed, has_unk):
    random = np.random.default_rng(seed)
    listed = ["<s>", "</s>", "a", "bee", "Paris", *["<unk>"] * has_unk]
    ngrams = [(it,) for it in listed] + [it for it in itertools.product(listed, repeat=2) if random.random() < 0.4]
    plain = model_from_ngrams({it: tuple(-3 * random.random(2)) for it in ngrams})
    penalty, spellings = 3 * random.random(), list(WORDS)
    acoustic = random.normal(size=(3, len(WORDS))) * 12

    def score(choice):
        words = [spellings[it] for it in choice]
        unknown = [word for word in words if WORDS[word] is None]
        log10_prob = sum(it.log10_prob for it in plain.score_sentence([WORDS[it] or "?" for it in words]))
        lm = (log10_prob + (0 if has_unk else 95) * len(unknown)) * LN_10 - penalty * len("".join(unknown))
        return acoustic[range(3), choice].sum() + 0.7 * lm

    source = np.repeat(range(3), len(WORDS))
    lattice = build_lattice(
        "l",
        source=source,
        target=source + 1,
        words=spellings,
        word=np.tile(range(len(WORDS)), 3),
        acoustic=acoustic.ravel(),
        lm=0 * source,
        time_seconds=range(4),
        start=0,
        finals={3: (0, 0)},
    )
    expected = sorted(map(score, itertools.product(range(len(WORDS)), repeat=3)), reverse=True)
    model = plain.with_unknown_penalty(penalty)
    for count in 1, 20:
        paths = best_paths(lattice, Scoring(Scales(lm_scale=0.7), model), count)
        assert [path.score for path in paths] == pytest.approx(expected[:count])
    for path in paths:
        assert path.lm == pytest.approx(sum(it.log10_prob for it in model.score_sentence(path.words)) * LN_10)
