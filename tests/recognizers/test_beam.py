import math
from itertools import product

import pytest
import torch

from lattice_store.neural.beam import Beam, beam_search
from lattice_store.neural.linear import Vocabulary
from lattice_store.neural.token_tree import TokenTree

END = 0


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("beam", [Beam(4, math.inf), Beam(5, math.inf, 1), Beam(3, 6, 2)])
def test_readings_of_a_bigram_network_have_their_true_scores_even_after_they_meet(seed, beam, monkeypatch):
    monkeypatch.setattr("lattice_store.neural.linear.fast_dtype", lambda: torch.float32)
    torch.manual_seed(seed)
    hidden, last = torch.randn(5, 6) * 2, torch.nn.Linear(6, 5)
    table = last(hidden).log_softmax(dim=1).tolist()

    def score(tokens):
        return sum(table[before][token] for before, token in zip((1, *tokens), tokens, strict=False))

    tree = TokenTree(lambda tokens, *_: hidden[tokens], Vocabulary(last))
    found = beam_search(tree, [1], END, 30, beam, lambda it, _: it)
    assert len({it.tokens for it in found}) == len(found)
    assert [it.log_prob for it in found] == pytest.approx([score(it.tokens) for it in found], abs=1e-4)
    every = ((*it, END) for length in range(5) for it in product(range(1, 5), repeat=length))
    assert beam.width < 5 or found[0].tokens == max(every, key=score)
