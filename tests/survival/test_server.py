"""The server is killed under all four jobs. Starts are slow, so the same test takes a backup and restores it."""

import pickle
from contextlib import closing

import psutil
import pytest

from helpers.waiting import wait_until
from lattice_store.running.workspace import Workspace
from lattice_store.server import process
from lattice_store.server.local import LocalServer
from lattice_store.store.database import Database
from lattice_store.store.drafts import drafting
from lattice_store.support.errors import ServerError
from survival.stage import JOBS


def test_a_crash_and_a_restore_lose_nothing(stage, expected, server, cli, tmp_path, monkeypatch):
    dump, cut = tmp_path / "store.dump", tmp_path / "cut.dump"
    clients = stage.hold_halfway(*JOBS)
    committed, password = stage.contents(), stage.database.connection.password
    psutil.Process(server.status().pid).kill()
    for client in clients:
        [message] = client.communicate(timeout=300)[1].splitlines()
        assert "does not answer" in message
        assert client.returncode == 1
    stage.open_gates()
    wait_until(lambda: not server.status().running)

    def finish(first):
        """The first job to run takes up its own draft, and clears the others away."""
        stage.reconnect(server.start())
        assert stage.contents() == committed
        assert expected().things < committed.things < expected(*JOBS).things
        assert "taking up" in cli(*stage.commands[first]).err
        for job in "load", "expand":
            assert [row["status"] == "unchanged" for row in cli.rows(*stage.commands[job])] == [True] + [False] * 3
        cli(*stage.commands["decode" if first == "load-lm" else "load-lm"])
        assert stage.contents() == expected(*JOBS)

    with monkeypatch.context() as windows:  # where every stop is a kill
        windows.setattr(process, "CAN_SHUT_DOWN", False)
        cli("server", "backup", dump)
    assert not server.status().running
    finish(first="decode")

    assert "--replace" in cli("server", "restore", dump, status=1).err
    cut.write_bytes(dump.read_bytes()[: dump.stat().st_size // 2])
    assert f"cannot read {cut}" in cli("server", "restore", cut, "--replace", status=1).err
    assert stage.contents() == expected(*JOBS)

    cli("server", "restore", dump, "--replace")
    finish(first="load-lm")
    assert server.start().password == password
    assert [path.name for path in server.layout.root.glob("data*")] == ["data"]


def test_a_worker_refuses_a_restored_copy(stage, server, tmp_path, monkeypatch):
    copy = LocalServer(tmp_path / "copy")
    server.backup(tmp_path / "store.dump")
    stage.callback(copy.stop)
    connection = copy.restore(tmp_path / "store.dump")
    with Workspace() as client, closing(Database(connection)) as copied:
        assert copied.identity != client.database.identity
        task = pickle.dumps(client)
        monkeypatch.setenv("NEO4J_URI", connection.uri)
        monkeypatch.setenv("NEO4J_PASSWORD", connection.password)
        with pytest.raises(ServerError, match="is not the client's database"):
            pickle.loads(task)

        # A copy of the data folder has the same identity as well. It lacks only the lease of a client that writes.
        monkeypatch.setattr(Database, "identity", "the same")
        with drafting(client.database), pytest.raises(ServerError, match="is not the client's database"):
            pickle.loads(pickle.dumps(client))
