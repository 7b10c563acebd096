"""The server is killed under all four jobs. Starts are slow, so the same test takes a backup and restores it."""

import psutil

from helpers.waiting import wait_until
from lattice_store.server.local import LocalServer
from survival.stage import JOBS


def test_a_crash_and_a_restore_lose_nothing(stage, expected, server, cli, tmp_path):
    local, dump, cut = LocalServer(server[0]), tmp_path / "store.dump", tmp_path / "cut.dump"
    clients = stage.hold_halfway(*JOBS)
    committed, password = stage.contents(), stage.database.connection.password
    psutil.Process(local.status().pid).kill()
    for client in clients:
        [message] = client.communicate(timeout=300)[1].splitlines()
        assert "does not answer" in message
        assert client.returncode == 1
    stage.open_gates()
    wait_until(lambda: not local.status().running)

    def finish(first):
        """The first job to run takes up its own draft, and clears the others away."""
        stage.reconnect(local.start())
        assert stage.contents() == committed
        assert expected().things < committed.things < expected(*JOBS).things
        assert "taking up" in cli(*stage.commands[first]).err
        for job in "load", "expand":
            assert [row["status"] == "unchanged" for row in cli.rows(*stage.commands[job])] == [True] + [False] * 3
        cli(*stage.commands["decode" if first == "load-lm" else "load-lm"])
        assert stage.contents() == expected(*JOBS)

    cli("server", "backup", dump)
    assert not local.status().running
    finish(first="decode")

    assert "--replace" in cli("server", "restore", dump, status=1).err
    cut.write_bytes(dump.read_bytes()[: dump.stat().st_size // 2])
    assert f"cannot read {cut}" in cli("server", "restore", cut, "--replace", status=1).err
    assert stage.contents() == expected(*JOBS)

    cli("server", "restore", dump, "--replace")
    finish(first="load-lm")
    assert local.start().password == password
    assert [path.name for path in local.layout.root.glob("data*")] == ["data"]
