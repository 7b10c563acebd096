"""A real scheduler and worker processes."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from helpers.sounds import SENTENCES, SPEECH
from helpers.waiting import wait_until
from lattice_store.cli import app
from lattice_store.running import cluster as cluster_module
from lattice_store.support.defaults import WAV2VEC2
from survival import gated
from survival.stage import HALFWAY, JOBS

distributed = pytest.importorskip("distributed")
GPT = "distilbert/distilgpt2"
pytestmark = pytest.mark.usefixtures("small_batches")


class Cluster(ExitStack):
    """Its processes have no server and no model cache. A worker has a thread for every task that a gate may hold."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers = folder, {}

    def start(self):
        self.scheduler = self._dask("scheduler", "--port", "0", NEO4J_URI="the scheduler's must not matter")
        self._add_worker()
        file = str(self.folder / "scheduler.json")
        self.client = self.enter_context(distributed.Client(scheduler_file=file, set_as_default=False, timeout=300))

    def option(self, workers=1):
        """The option that uses this cluster, once it has at least so many workers."""
        while len(self.workers) < workers:
            self._add_worker()
        wait_until(lambda: len(self.client.nthreads()) == len(self.workers))
        return "--scheduler", self.client.scheduler.address

    def kill_workers(self, pids):
        for worker in [self.workers.pop(pid) for pid in list(pids)]:
            worker.kill()
        wait_until(lambda: len(self.client.nthreads()) == len(self.workers))

    def _add_worker(self):
        worker = self._dask("worker", "--no-nanny", "--nthreads", "16", "--preload", gated.__file__)
        self.workers[worker.pid] = worker

    def _dask(self, *arguments, **variables):
        variables |= dict.fromkeys(["LATTICE_STORE_HOME", "LATTICE_STORE_CACHE"], os.devnull)
        variables["DASK_TEMPORARY_DIRECTORY"] = str(self.folder)
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        process = self.enter_context(subprocess.Popen(command, cwd=self.folder, env=os.environ | variables))
        self.callback(process.kill)
        return process


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Starts are slow, so the tests share it. The last one kills its scheduler."""
    with Cluster(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture
def background(stage):
    with ThreadPoolExecutor(len(JOBS)) as pool:
        yield pool.submit
        stage.open_gates()


def test_workers_give_the_same_results_and_fetch_a_model_once(stage, expected, cli, cluster):
    on_dask = cluster.option(workers=2)
    rows = {job: cli.rows(*stage.commands[job], *on_dask) for job in JOBS}
    assert stage.contents() == expected(*JOBS)
    assert rows["decode"] == cli.rows(*stage.commands["decode"])
    for source in ["--corpus", "old"], [stage.folder / "lattices"]:
        find = "find", "the", *source, "--lm", "old"
        assert cli.rows(*find, *on_dask) == cli.rows(*find) != []
    assert list(cluster.client.run(lambda dask_worker: dask_worker.models_pulled).values()) == [1, 1]


def test_a_worker_hears_the_recordings_and_rescores(cli, cluster, tmp_path):
    (tmp_path / "damaged.mp3").write_text("no sound")
    command = "decode", SPEECH, tmp_path / "damaged.mp3", "--lexicon", "none", "--rescorer", GPT, "--format", "text"
    result = cli(*command, "--recognizer", WAV2VEC2, *cluster.option(), status=1)
    assert result.out.split()[1:] == " ".join(SENTENCES).split() and "damaged.mp3" in result.err
    assert any(cluster.client.run(lambda: "lattice_store.recognizers.ctc.network" in sys.modules).values())


def test_the_worker_of_a_dead_client_adds_nothing_to_the_second_try(stage, expected, cli, cluster, background):
    stage.close_gate("create-paths")
    doomed = stage.start([*stage.commands["decode"], *cluster.option()])
    wait_until(stage.held_pids)
    stage.kill(doomed)
    second = background(cli, *stage.commands["decode"])
    # It has written every path when it waits for the worker's transaction, in order to label the run.
    wait_until(lambda: second.done() or any("passer" not in parameters for parameters in stage.blocked()))
    stage.open_gates()
    assert "taking up" in second.result().err
    wait_until(lambda: not any(cluster.client.run(lambda dask_worker: len(dask_worker.active_threads)).values()))
    assert stage.contents() == expected("decode")


def test_every_job_outlives_a_killed_worker(stage, expected, cluster, background):
    gates = {stage.close_gate(*HALFWAY[job]) for job in JOBS}
    on_dask = cluster.option()
    statuses = [background(app.run, list(map(str, [*stage.commands[job], *on_dask]))) for job in JOBS]
    wait_until(lambda: gates <= {it.get("key") for it in stage.blocked()} or any(it.done() for it in statuses))
    assert [status.result() for status in statuses if status.done()] == []  # `result` raises what ended a job
    cluster.kill_workers(stage.held_pids())
    assert stage.contents().things < expected(*JOBS).things
    stage.open_gates()
    cluster.option()
    assert [status.result() for status in statuses] == [0] * len(JOBS)
    assert stage.contents() == expected(*JOBS)


def test_a_worker_of_another_release_is_refused(stage, cli, cluster, monkeypatch):
    check = cluster_module._check_releases
    monkeypatch.setattr(cluster_module, "_check_releases", lambda found: check(dict.fromkeys(found, "0.0")))
    assert "has lattice-store 0.0; install" in cli(*stage.commands["load"], *cluster.option(), status=1).err


def test_a_worker_that_reaches_another_database_writes_nothing(stage, cli, cluster, monkeypatch):
    before = stage.contents()
    monkeypatch.setattr(type(stage.database), "identity", "another")
    assert "is not the client's database" in cli(*stage.commands["load"], *cluster.option(), status=1).err
    assert stage.contents() == before


def test_a_worker_that_is_paused_for_memory_is_not_called_missing(stage, cli, cluster, monkeypatch):
    def limit_memory(dask_worker, limit_bytes):
        dask_worker.memory_manager.memory_limit = limit_bytes

    def all_are(status):
        return {worker["status"] for worker in cluster.client.scheduler_info()["workers"].values()} == {status}

    monkeypatch.setattr(cluster_module, "_WAIT_FOR_WORKER_SECONDS", 0.5)
    on_dask = cluster.option()
    cluster.client.run(limit_memory, limit_bytes=10**6)
    try:
        wait_until(lambda: all_are("paused"))
        assert "is paused for lack of memory" in cli(*stage.commands["load"], *on_dask, status=1).err
    finally:
        cluster.client.run(limit_memory, limit_bytes=10**10)
        wait_until(lambda: all_are("running"))


def test_a_scheduler_that_is_not_there(stage, cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for scheme in "tcp", "nonsense":
            address = f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}"
            assert "no Dask scheduler answers" in cli(*stage.commands["load"], "--scheduler", address, status=1).err


def test_losing_the_last_worker_or_the_scheduler_ends_the_job(stage, expected, cli, cluster, background, monkeypatch):
    monkeypatch.setattr(cluster_module, "_WAIT_FOR_WORKER_SECONDS", 0.5)
    stage.close_gate("create-ngrams")

    def error_after(mishap):
        wait_until(lambda: not stage.held_pids())
        failed = background(cli, *stage.commands["load-lm"], *cluster.option(), status=1)
        wait_until(lambda: stage.held_pids() or failed.done())
        mishap()
        return failed.result().err.splitlines()[-1]

    assert "has no worker" in error_after(lambda: cluster.kill_workers(cluster.workers))
    assert error_after(cluster.scheduler.kill).endswith("broke off; run the command again")
    stage.open_gates()
    cli(*stage.commands["load-lm"])
    assert stage.contents() == expected("load-lm")
