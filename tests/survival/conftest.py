import sys

import pytest

from survival.gated import SMALL_BATCHES
from survival.stage import JOBS, Stage, commands, write_inputs

collect_ignore_glob = ["test_*"] if sys.platform == "win32" else []  # they send POSIX signals


@pytest.fixture(scope="package")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


@pytest.fixture
def stage(database, cli, inputs):
    """A store with a corpus and a model named old."""
    for job in "load", "load-lm":
        cli(*commands(inputs, "old")[job])
    with Stage(database, inputs) as stage:
        yield stage


@pytest.fixture(scope="package")
def additions():
    """What each job adds to the store when nothing goes wrong."""
    return {}


@pytest.fixture
def expected(stage, additions, cli):
    """`expected(*jobs)` is the contents after these jobs, undisturbed."""
    before = stage.contents()
    if not additions:
        for job in JOBS:
            last = stage.contents()
            cli(*stage.commands[job])
            additions[job] = stage.contents() - last
        for thing in "corpus new", "lm new", "expansion new --corpus old", "run new --corpus old":
            cli("delete", *thing.split(), "--yes")
        assert stage.contents() == before
    return lambda *jobs: sum((additions[job] for job in jobs), before)


@pytest.fixture
def small_batches(monkeypatch):
    for module, name, size in SMALL_BATCHES:
        monkeypatch.setattr(module, name, size)
