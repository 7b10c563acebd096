"""A small lattice can take long to search. Other threads must run meanwhile, or Ctrl-C would wait."""

import itertools
import random
import sys
import threading
import time

import pytest

from helpers.strategies import make_lattice
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths, rank
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Kernel

LETTERS = "abcdefghij"


@pytest.fixture(scope="module")
def lattice():
    chance = random.Random(0)
    return make_lattice([(at, at + 1, letter, -chance.random(), 0.0) for at in range(40) for letter in LETTERS])


@pytest.fixture(scope="module")
def scoring():
    """Every history matters."""
    chance = random.Random(0)
    every = (it for length in range(1, 6) for it in itertools.product(LETTERS, repeat=length))
    return Scoring(Scales(), model_from_ngrams({it: (-5 * chance.random(), 0.0) for it in every}, 5))


def kernels_that_give_way(work):
    """The names of those in which another thread finds `work`. Python itself switches threads too seldom to count."""
    worker, found, usual_seconds = threading.Thread(target=work), set(), sys.getswitchinterval()
    sys.setswitchinterval(5)
    try:
        worker.start()
        while frame := sys._current_frames().get(worker.ident):
            if frame.f_code is Kernel.__call__.__code__:
                found.add(frame.f_locals["self"].function.__name__)
            time.sleep(0.001)
    finally:
        sys.setswitchinterval(usual_seconds)
    worker.join()
    return found


SEARCHES = {
    "annotate": expand,
    "search_forward": best_paths,
    "rank_paths": lambda lattice, scoring: rank(expand(lattice, Scoring(Scales())), 5000),
}


@pytest.mark.parametrize("kernel", SEARCHES)
def test_a_long_search_of_a_small_lattice_lets_other_threads_run(lattice, scoring, kernel):
    tries = (kernels_that_give_way(lambda: SEARCHES[kernel](lattice, scoring)) for _ in range(20))
    assert any(kernel in found for found in tries)
