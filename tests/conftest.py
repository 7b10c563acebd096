import json
import os
import signal
from pathlib import Path
from typing import NamedTuple

import neo4j
import pytest
from hypothesis import HealthCheck, settings

from lattice_store.cli import app
from lattice_store.server.local import LocalServer
from lattice_store.store.database import Database
from lattice_store.support import compiled

pytest_plugins = ["helpers.fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The tests must never reach a server of the user's.
for variable in "NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE":
    os.environ.pop(variable, None)

# These servers live too briefly for Java's optimizing compiler to pay for itself. Verifying the classes of the locked
# jars would take a tenth of each start.
os.environ["JAVA_TOOL_OPTIONS"] = (
    "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)

# Numba reads this as it is imported, here and in every child.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

# Which test compiles a kernel is chance, and some compare all of stderr.
compiled.say_compiling()

# Tests run commands in threads. Typer sets this as it builds one and, if it was unset, deletes it: two would collide.
os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"

# A run in the background ignores Ctrl-C, and so would the commands that tests interrupt. They inherit no handler.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, lambda *_: None)


# One process compiles the kernels while the other starts servers, which needs none. The slowest files follow, so that
# neither process ends alone. The rest keep their order.
FIRST = (
    "search/test_best_paths",
    "server/test_lifecycle",
    "loaders/lattices/test_slf",
    "compatibility/",
    "survival/",
    "web/",
    "jobs/",
    "api/",
    "handwriting/",
    "ngrams/",
    "server/",
    "evaluation/",
    "docs/",
)


# These import an extra, or start servers of their own. Of the rest, a test is quick if it takes no `server`.
SLOW = (
    "combination/test_networks",
    "compatibility/",
    "demo/",
    "docs/test_readme",
    "jobs/test_speech",
    "jobs/test_transcribe",
    "media/",
    "pictures/review/",
    "recognizers/test_",
    "server/",
    "survival/",
    "web/",
)


def is_slow(path):
    return path.as_posix().startswith(tuple(f"{Path(__file__).parent.as_posix()}/{it}" for it in SLOW))


def pytest_ignore_collect(collection_path, config):
    return (config.option.markexpr == "quick" and is_slow(collection_path / "_")) or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "server" not in item.fixturenames and not is_slow(item.path) and not item.get_closest_marker("slow"):
            item.add_marker("quick")

    def turn(item):
        return next((at for at, start in enumerate(FIRST) if item.nodeid.startswith(f"tests/{start}")), len(FIRST))

    items.sort(key=turn)


@pytest.fixture(scope="session")
def shared():
    """Real inputs with independently computed answers, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory, pytestconfig):
    """One real Neo4j for each test process. With LATTICE_STORE_TEST_HOME set, it lives there and is left running.

    A restart may change its ports, so take its address from `start()` or from `database`.
    """
    assert pytestconfig.option.markexpr != "quick", "mark this test as slow"
    kept = os.environ.get("LATTICE_STORE_TEST_HOME")
    home = Path(kept, os.environ.get("PYTEST_XDIST_WORKER", "")) if kept else tmp_path_factory.mktemp("home")
    local = LocalServer(home)
    try:
        yield local
    finally:
        if not kept:
            local.stop()


@pytest.fixture
def database(server, monkeypatch):
    """The shared server, emptied. Commands and `Store()` reach it, in this process and in its children."""
    connection = server.start()  # a test may have killed it
    monkeypatch.setenv("LATTICE_STORE_HOME", str(server.layout.root.parent))
    with neo4j.GraphDatabase.driver(connection.uri, auth=(connection.username, connection.password)) as driver:
        for batch in "MATCH ()-[it]->() CALL (it) { DELETE it }", "MATCH (it) CALL (it) { DETACH DELETE it }":
            with driver.session() as session:
                session.run(batch + " IN TRANSACTIONS OF 20000 ROWS").consume()
    database = Database(connection)
    yield database
    database.close()


@pytest.fixture
def cypher(database):
    """Run any Cypher on the emptied server, as another client would, and get its rows."""

    def run(text, **parameters):
        with database.session() as session:
            return session.run(text, parameters).data()

    return run


@pytest.fixture(autouse=True)
def no_home_of_the_user(tmp_path, monkeypatch):
    monkeypatch.setenv("LATTICE_STORE_HOME", str(tmp_path / "unused-home"))


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.split("\n") if line]


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and check its exit status. `cli.rows(...)` gives its JSON Lines."""

    def run(*arguments, status=0):
        capsys.readouterr()
        result = Result(app.run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert result.status == status, result.err
        return result

    run.rows = lambda *arguments: run(*arguments, "--format", "jsonl").rows
    return run
