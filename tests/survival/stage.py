"""Four jobs on a small store: how to hold them half done, and what they should leave."""

import random
import subprocess
import sys
import uuid
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass

from neo4j.exceptions import DriverError

from helpers.samples import NGRAMS, arpa, slf
from helpers.waiting import wait_until
from lattice_store.demo.script import DATA
from lattice_store.store.database import Database
from survival import gated

JOBS = ("load", "load-lm", "expand", "decode")
# A lattice or an expansion takes two batches of edges. So one thing is whole, and the next is partly written.
HALFWAY = {
    "load": ("create-arcs", 3),
    "load-lm": ("create-ngrams", 1),
    "expand": ("create-edges", 3),
    "decode": ("create-paths", 1),
}
_WORDS = ["the", "a", "harbor", "wind", "is", "in", "ferry", "will", "morning"]
_THINGS = """
MATCH (it:Lattice)
RETURN ['lattice', it.corpus, it.id] AS key, COLLECT {
  MATCH (it)-[:HAS_STATE]->(from)-[arc]->(to) RETURN [from.number, to.number, arc.word, arc.acoustic] } AS parts
UNION ALL MATCH (it:LanguageModel)
RETURN ['lm', it.name] AS key, COLLECT {
  MATCH (ngram:NGram {serial: it.serial}) RETURN [ngram.history, ngram.word, ngram.log10_prob] } AS parts
UNION ALL MATCH (it:Expansion)-[:OF]->(lattice)
RETURN ['expansion', it.name, lattice.id] AS key, COLLECT {
  MATCH (it)-[:HAS_VERTEX]->(from)-[edge]->(to) RETURN [from.history, to.number, edge.word, edge.lm] } AS parts
UNION ALL MATCH (it:Run)
RETURN ['run', it.name] AS key, COLLECT {
  MATCH (it)-[:PRODUCED]->(path)-[:HAS_TOKEN]->(token) RETURN [path.rank, path.score, token.word] } AS parts
"""
_CENSUS = """
MATCH (it:!Gate) UNWIND CASE labels(it) WHEN [] THEN ['no label'] ELSE labels(it) END AS kind
WITH kind WHERE kind <> 'Marked' RETURN kind, count(*) AS count
UNION ALL MATCH ()-[it]->() RETURN type(it) AS kind, count(*) AS count
"""


def write_inputs(folder):
    """Four lattices and a model, and others to replace them with."""
    draw = random.Random(0)
    for name in "lattices", "other":
        (folder / name).mkdir()
        for lattice in "abcd":
            arcs = [(at, at + 1, word, -draw.randint(1, 99) / 8) for at in range(6) for word in draw.sample(_WORDS, 4)]
            (folder / name / f"{lattice}.slf").write_text(slf(arcs))
    (folder / "other.arpa").write_text(arpa(NGRAMS))


def commands(folder, name):
    """The jobs, each making something of this name. `expand` and `decode` work on what is named old."""
    scoring = ["--corpus", "old", "--lm", "old"]
    return {
        "load": ["load", folder / "lattices", "--corpus", name],
        "load-lm": ["load-lm", DATA / "harbor.arpa.gz", "--name", name],
        "expand": ["expand", *scoring, "--name", name, "--max-edges", 32],
        "decode": ["decode", *scoring, "--run", name, "--nbest", 3],
    }


@dataclass(frozen=True)
class Contents:
    things: frozenset  # each lattice, model, expansion and run that has its label, with its parts
    census: Counter  # of all nodes and relationships, so that leftovers show

    def __add__(self, other):
        return Contents(self.things | other.things, self.census + other.census)

    def __sub__(self, other):
        return Contents(self.things - other.things, self.census - other.census)


class Stage(ExitStack):
    """At its end, the processes that it started are killed and its gates open."""

    def __init__(self, database, folder):
        super().__init__()
        self.database, self.folder = database, folder
        self.commands = commands(folder, "new")
        self._gates = self.enter_context(ExitStack())

    def reconnect(self, connection):
        self.database = self.enter_context(closing(Database(connection)))

    def cypher(self, text, **parameters):
        with self.database.session() as session:
            return session.run(text, parameters).data()

    def contents(self):
        things = frozenset((*row["key"], tuple(sorted(map(repr, row["parts"])))) for row in self.cypher(_THINGS))
        return Contents(things, Counter({row["kind"]: row["count"] for row in self.cypher(_CENSUS)}))

    def mark_work_done(self):
        """Label what a second try must not write again, and count it."""
        self.cypher("MATCH (it:Lattice|Expansion|NGram|Path) SET it:Marked")
        return self.count_marked()

    def count_marked(self):
        return self.cypher("MATCH (it:Marked) RETURN count(it) AS count")[0]["count"]

    def close_gate(self, statement, skip=0):
        key = uuid.uuid4().hex
        self.cypher("CREATE (:Gate $gate)", gate={"key": key, "statement": statement, "skip": skip})
        session = self._gates.enter_context(self.database.session())
        lock = session.begin_transaction()
        lock.run("MATCH (it:Gate {key: $key}) SET it.passer = 0", key=key).consume()
        self._gates.callback(_release, lock)
        return key

    def open_gates(self):
        self._gates.close()

    def blocked(self):
        """The parameters of each statement that waits for a lock."""
        rows = self.cypher("SHOW TRANSACTIONS YIELD status, parameters WHERE status STARTS WITH 'Blocked'")
        return [row["parameters"] for row in rows]

    def held_pids(self):
        return {parameters["passer"] for parameters in self.blocked() if "passer" in parameters}

    def start(self, command):
        """In a process group of its own, as under a shell."""
        arguments = [sys.executable, "-P", gated.__file__, *map(str, command)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = self.enter_context(subprocess.Popen(arguments, text=True, process_group=0, **pipes))
        self.callback(process.kill)
        return process

    def hold(self, *commands):
        """Start the commands, and wait until each stands at a gate."""
        processes = [self.start(command) for command in commands]

        def all_are_held():
            for process in processes:
                assert process.poll() is None, process.communicate()
            return {process.pid for process in processes} <= self.held_pids()

        wait_until(all_are_held)
        return processes

    def hold_halfway(self, *jobs):
        for job in jobs:
            self.close_gate(*HALFWAY[job])
        return self.hold(*([*self.commands[job], "--jobs", 1] for job in jobs))

    def kill(self, *processes):
        for process in processes:
            process.kill()
            process.wait()
        self.await_no_owner()

    def await_no_owner(self):
        """Until Neo4j has seen the connections of dead clients close."""
        wait_until(lambda: not self.database.read("live-owners"))


def _release(lock):
    with suppress(DriverError):  # the server was killed
        lock.rollback()
