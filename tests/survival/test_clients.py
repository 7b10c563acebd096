"""Clients that are killed, interrupted, or not alone."""

import os
import signal

import pytest

from survival.stage import HALFWAY, JOBS, commands


@pytest.mark.parametrize("job", JOBS)
def test_a_killed_job_leaves_nothing_partial_and_is_finished_by_a_second_try(stage, expected, cli, job):
    before = stage.mark_work_done()
    stage.kill(*stage.hold_halfway(job))
    stage.open_gates()
    left = stage.contents()
    assert left.things < expected(job).things
    assert left.census["LatticeStoreDraft"] == 1
    done = stage.mark_work_done()
    assert done > before

    cli(*stage.commands[job])
    assert stage.contents() == expected(job)
    assert stage.count_marked() == done


def test_a_killed_replacement_keeps_the_old_and_any_later_job_clears_the_leftovers(stage, cli):
    old = commands(stage.folder, "old")
    cli(*old["expand"])
    cli(*old["decode"])
    before = stage.contents()
    for statement, _ in HALFWAY.values():
        stage.close_gate(statement, skip=1)
    replacements = [
        ["load", stage.folder / "other", "--corpus", "old", "--replace"],
        ["load-lm", stage.folder / "other.arpa", "--name", "old", "--replace"],
        [*old["expand"], "--lm-scale", 2],
        [*old["decode"], "--lm-scale", 2],
    ]
    stage.kill(*stage.hold(*([*command, "--jobs", 1] for command in replacements)))
    stage.open_gates()
    left = stage.contents()
    assert left.things == before.things
    assert left.census["LatticeStoreDraft"] == 4

    cli(*old["load"])
    assert stage.contents() == before


def test_a_replacement_killed_as_it_clears_the_old_model_away_is_finished(stage, cli):
    command = ["load-lm", stage.folder / "other.arpa", "--name", "old", "--replace"]
    stage.close_gate("purge-ngrams")
    stage.kill(*stage.hold(command))
    stage.open_gates()
    [row] = cli.rows(*command)
    assert row["status"] == "unchanged"
    assert stage.contents().census["NGram"] == row["ngrams"]


def test_a_killed_delete_is_finished(stage, cli):
    before = stage.contents()
    cli(*stage.commands["load"])
    command = ["delete", "corpus", "new", "--yes"]
    stage.close_gate("purge-graphs")
    stage.kill(*stage.hold(command))
    stage.open_gates()
    assert stage.contents().things == before.things
    assert "has no corpus 'new'" in cli(*command, status=1).err
    assert stage.contents() == before


def test_a_second_try_follows_an_edit_made_in_between(stage, cli, cypher):
    stage.kill(*stage.hold_halfway("decode"))
    stage.open_gates()
    cypher("MATCH (:Lattice {id: 'a'})-[:HAS_STATE]->(:Start)-[arc]->() SET arc.acoustic = arc.acoustic - 1")
    resumed = cli(*stage.commands["decode"], "--format", "jsonl")
    assert "taking up" in resumed.err
    after = stage.contents()
    assert resumed.rows == cli.rows(*stage.commands["decode"])
    assert stage.contents() == after


def test_ctrl_c_does_not_wait_for_neo4j(stage, expected, cli):
    for job in JOBS:
        stage.close_gate(*HALFWAY[job])
    for process in stage.hold(*([*stage.commands[job], "--jobs", 1 + at % 2] for at, job in enumerate(JOBS))):
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=120)[1] == "error: interrupted; run the command again to finish it\n"
        assert process.returncode == 130
    stage.await_no_owner()
    stage.open_gates()
    assert stage.contents().things < expected(*JOBS).things
    for job in JOBS:
        cli(*stage.commands[job])
    assert stage.contents() == expected(*JOBS)


def test_clients_that_are_overtaken_by_others_make_no_duplicates(stage, expected, cli):
    slow_clients = stage.hold_halfway(*JOBS)
    for job in JOBS:
        cli(*stage.commands[job])
    assert stage.contents().things == expected(*JOBS).things
    stage.open_gates()
    for client in slow_clients:
        assert client.wait(timeout=300) == 0, client.communicate()
    assert stage.contents() == expected(*JOBS)


def test_two_clients_load_one_corpus_at_once(stage, expected):
    stage.close_gate("create-arcs")
    clients = stage.hold(*[[*stage.commands["load"], "--jobs", 2]] * 2)
    stage.open_gates()
    outputs = [client.communicate(timeout=300) for client in clients]
    assert [client.returncode for client in clients] == [0, 0], outputs
    assert sum(out.split().count("loaded") for out, _ in outputs) == 4
    assert stage.contents() == expected("load")
