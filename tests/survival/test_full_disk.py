"""A server of its own, on a small file system that is filled to its last block. Starts are slow, so tests share it."""

import re
import shutil
from itertools import count

import neo4j
import psutil
import pytest

from helpers.small_disk import CAN_MOUNT, small_disk
from helpers.waiting import wait_until
from lattice_store import LatticeStoreError, Store
from lattice_store.server import disk as disk_module
from lattice_store.server import graph_copy, settings
from lattice_store.server.health import health_of
from lattice_store.server.local import LocalServer
from lattice_store.server.process import all_servers
from lattice_store.store.database import Transaction
from survival.stage import HALFWAY

pytestmark = [
    pytest.mark.skipif(not CAN_MOUNT, reason="mounts a file system, which takes Linux and root"),
    pytest.mark.usefixtures("small_batches"),
]


@pytest.fixture(scope="module")
def mounted(tmp_path_factory):
    with small_disk(tmp_path_factory.mktemp("full") / "disk", 400) as disk:
        yield disk


@pytest.fixture(scope="module")
def server(mounted):
    server = LocalServer(mounted.folder / "home")
    try:
        server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture
def disk(mounted):
    yield mounted
    mounted.free()


@pytest.fixture
def fill_at(disk, monkeypatch):
    """`fill_at(statement, skip)` fills the disk within a transaction, once a statement has run so many times before."""

    def arrange(statement, skip, leave_bytes=0):
        run, calls = Transaction.run, count()

        def run_and_fill(self, name, /, **parameters):
            rows = run(self, name, **parameters)
            if name == statement and next(calls) == skip:
                disk.fill(leave_bytes)
            return rows

        monkeypatch.setattr(Transaction, "run", run_and_fill)

    return arrange


def write_until_it_fails(stage, disk, left_bytes):
    """As the Browser would: it has no guard, and does nothing about a failure. The store's files do not grow."""
    stage.cypher("UNWIND range(1, 5000) AS it CREATE (:Junk {count: 0})")
    disk.fill(left_bytes)
    connection = stage.database.connection
    login = connection.username, connection.password
    with neo4j.GraphDatabase.driver(connection.uri, auth=login) as driver, driver.session() as session:
        for _ in range(100):
            try:
                session.run("MATCH (it:Junk) SET it.count = it.count + 1").consume()
            except neo4j.exceptions.Neo4jError:
                return health_of(connection)
    pytest.fail("the disk did not stop the writes")


def contents_after_restart(stage, server):
    stage.reconnect(server.start())
    stage.cypher("MATCH (it:Junk) DELETE it")
    return stage.contents()


def newest_log(server):
    logs = (server.layout.data / "transactions/neo4j").glob("neostore.transaction.db.*")
    return max(logs, key=lambda path: int(path.suffix[1:]))


@pytest.fixture
def no_spare_log(server, disk, stage, monkeypatch):
    """As on macOS and Windows, where Neo4j takes no room ahead for its log, so that the very next write fails."""
    monkeypatch.setitem(settings._FIXED_SETTINGS, "db.tx_log.preallocate", "false")
    if newest_log(server).stat().st_size == disk_module.LOG_FILE_BYTES:
        write_until_it_fails(stage, disk, 4 << 20)
        disk.free()
        contents_after_restart(stage, server)


@pytest.fixture
def fail_halfway(no_spare_log, fill_at, monkeypatch):
    """The guard lets every transaction pass, as it does one that has begun when something else fills the disk."""
    monkeypatch.setattr(disk_module.Disk, "require_room_to_write", lambda self: None)

    def arrange(job, client_lives=True):
        fill_at(*HALFWAY[job])
        if not client_lives:
            monkeypatch.setattr(LocalServer, "kill_if_panicked", lambda self: None)

    return arrange


def needed_bytes(message):
    return int(re.search(r"at least ([\d,]+) MB more", message)[1].replace(",", "")) * 10**6


def test_no_store_is_begun_where_it_cannot_fit(disk, cli, monkeypatch):
    monkeypatch.setenv("LATTICE_STORE_HOME", str(disk.folder / "other"))
    for left_bytes in 0, 30 << 20:
        disk.free()
        disk.fill(left_bytes)
        assert f"the disk of {disk.folder / 'other'} is too full" in cli("list", status=1).err
    assert not list(disk.folder.glob("other/**/databases"))


@pytest.mark.parametrize(
    ("job", "statement", "skip"),
    [
        ("load", "create-states", 0),
        ("load", *HALFWAY["load"]),
        ("load-lm", "create-drafts", 0),
        ("load-lm", *HALFWAY["load-lm"]),
        ("decode", "create-paths", 0),
        ("decode", "create-paths", 3),
        ("expand", *HALFWAY["expand"]),
    ],
)
def test_a_job_stops_while_room_is_left_and_finishes_with_what_it_asks_for(
    stage, expected, cli, server, disk, fill_at, job, statement, skip
):
    pid, left_bytes = server.status().pid, 10**6
    fill_at(statement, skip, left_bytes)
    message = cli(*stage.commands[job], "--jobs", 1, status=1).err.splitlines()[-1]
    assert f"the disk of {server.layout.root.parent} is too full" in message
    assert cli.rows("list", "lm") != []
    assert expected().things <= stage.contents().things < expected(job).things
    disk.free()
    disk.fill(left_bytes + needed_bytes(message) + 4 * 10**6)  # a checkpoint may come between
    cli(*stage.commands[job])
    assert stage.contents() == expected(job)
    assert server.status().pid == pid


def test_a_model_that_plainly_cannot_fit_is_refused_before_its_first_batch(stage, cli, disk, monkeypatch):
    for size in "_LEAST_ROW_BYTES", "_USUAL_ROW_BYTES":
        monkeypatch.setattr(disk_module, size, 10**6)
    before = stage.contents().census["NGram"]
    message = cli(*stage.commands["load-lm"], status=1).err
    assert f"too full for the {before:,} n-grams of 'new'" in message
    assert needed_bytes(message) > before * 10**6 - shutil.disk_usage(disk.folder).free
    assert stage.contents().census["NGram"] == before


def test_cypher_that_writes_is_guarded_too(stage, cli, disk):
    disk.fill()
    assert "is too full" in cli("query", "--cypher", "CREATE (:Junk)", "--write", status=1).err
    assert cli.rows("query", "--cypher", "MATCH (it:Junk) RETURN it") == []


def test_compact_refuses_at_once_or_stops_while_room_is_left(stage, expected, cli, server, disk, monkeypatch):
    pid, create = server.status().pid, graph_copy._create
    disk.fill(90 << 20)
    refusal = cli("server", "compact", status=1).err
    assert "Starting" not in refusal
    disk.free()
    monkeypatch.setattr(graph_copy, "_create", lambda *arguments: (disk.fill(), create(*arguments))[1])
    for message in refusal, cli("server", "compact", status=1).err:
        assert f"the disk of {server.layout.root.parent} is too full for a copy of the store" in message
    assert [it.pid for it in all_servers() if it.root.is_relative_to(disk.folder)] == [pid]
    assert not server.layout.scratch.exists()
    assert stage.contents() == expected()


def test_a_server_that_turned_read_only_is_read_until_there_is_room_and_then_restarted(
    stage, expected, cli, server, disk
):
    pid = server.status().pid
    assert write_until_it_fails(stage, disk, 4 << 20) == "read-only"
    assert "is too full" in cli(*stage.commands["load"], status=1).err
    assert cli.rows("list", "lm") != []
    assert server.status().pid == pid
    disk.free()
    cli(*stage.commands["load"])
    assert contents_after_restart(stage, server) == expected("load")


def test_the_command_that_meets_a_panic_kills_the_server(stage, expected, cli, server, disk, fail_halfway):
    fail_halfway("load")
    assert "is too full" in cli(*stage.commands["load"], status=1).err
    assert not server.status().running
    assert "is too full for Neo4j to start" in cli("list", status=1).err
    disk.free()
    cli(*stage.commands["load"])
    assert contents_after_restart(stage, server) == expected("load")


def test_stop_adds_nothing_to_the_log_of_a_panicked_server(stage, expected, cli, server, disk, fail_halfway):
    fail_halfway("decode", client_lives=False)
    cli(*stage.commands["decode"], status=1)
    assert health_of(stage.database.connection) == "panicked"
    disk.free()
    torn = newest_log(server).read_bytes()
    cli("server", "stop")
    assert newest_log(server).read_bytes() == torn
    cli(*stage.commands["decode"])
    assert contents_after_restart(stage, server) == expected("decode")


def test_the_next_call_of_a_store_restarts_a_panicked_server(stage, expected, server, disk, fail_halfway):
    fail_halfway("load-lm", client_lives=False)
    with Store() as store:
        with pytest.raises(LatticeStoreError, match="is too full"):
            store.load_lm(stage.commands["load-lm"][1], "new")
        assert health_of(stage.database.connection) == "panicked"
        disk.free()
        store.load_lm(stage.commands["load-lm"][1], "new")
    assert contents_after_restart(stage, server) == expected("load-lm")


def test_a_panicked_server_that_the_system_shut_down_is_mended(stage, expected, cli, server, disk, no_spare_log):
    assert write_until_it_fails(stage, disk, 200 << 10) == "panicked"
    disk.free()
    torn_bytes = newest_log(server).stat().st_size
    psutil.Process(server.status().pid).terminate()
    wait_until(lambda: not server.status().running)
    copied_bytes = newest_log(server).stat().st_size - torn_bytes
    assert f"left {copied_bytes} bytes twice" in cli("server", "start").err
    assert contents_after_restart(stage, server) == expected()


def test_stop_needs_no_room(stage, cli, server, disk, monkeypatch):
    monkeypatch.setattr(psutil.Process, "terminate", lambda self: pytest.fail("it has no room for a checkpoint"))
    disk.fill()
    cli("server", "stop")
    assert not server.status().running
