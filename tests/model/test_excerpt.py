import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import strategies
from helpers.brute_force import walks
from lattice_store.model.excerpt import excerpt_of
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.excerpts import packed_excerpts, with_excerpts
from lattice_store.scoring_setup.language_models import ModelRef
from lattice_store.scoring_setup.mixtures import mixed
from lattice_store.scoring_setup.resolving import ScoringSetup


def total(model, words):
    return sum(it.log10_prob for it in model.score_sentence(words))


@given(
    strategies.lattices(words=("a", "B", "oov")),
    st.lists(strategies.ngram_sets(), min_size=1, max_size=2),
    st.sampled_from([None, 2.0]),
)
def test_excerpts_score_every_path_as_the_whole_models_do(lattice, sets, penalty):
    workspace, refs = Workspace(), []
    for at, (ngrams, order) in enumerate(sets):
        model = model_from_ngrams(ngrams | {(f"own{at}",): (-1.0, 0.0)}, order)
        workspace.model(("lm", model.digest), lambda model=model: model)
        refs.append(ModelRef("gone.arpa", model.digest))
    setup = ScoringSetup(ScoringOptions(), mixed(refs, None))
    small = with_excerpts(setup, packed_excerpts(workspace, setup, lattice)).model(Workspace(), penalty)
    for walk in walks(lattice, Scales()):
        assert total(small, walk.words) == pytest.approx(total(setup.model(workspace, penalty), walk.words))


def test_an_excerpt_leaves_out_what_no_path_has():
    ngrams = dict.fromkeys([("a",), ("b",), ("c",), ("a", "b"), ("b", "a"), ("a", "c")], (-1.0, 0.0))
    lattice = strategies.make_lattice([(0, 1, "a", 0, 0), (1, 2, None, 0, 0), (2, 3, "b", 0, 0)])
    assert set(excerpt_of(model_from_ngrams(ngrams), lattice)) == {("a",), ("b",), ("a", "b")}
