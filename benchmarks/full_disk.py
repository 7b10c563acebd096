"""Fill the disk under `load`, `load-lm` and `decode`, ten times in a row on one store. Needs Linux and root.

python benchmarks/full_disk.py [--trials N] [--file-system ext4|tmpfs] [--seed N]

Something else takes the last of the disk while Neo4j is at work on a transaction that the guard has let pass. Space is
then freed, the server is ended in one of several ways, and the same command is run again. What was stored before must
be unchanged, and what the command stored must equal what an undisturbed one did.
"""

import argparse
import hashlib
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil

from lattice_store.server.admin import run_admin
from lattice_store.server.local import LocalServer
from lattice_store.store.database import Database
from lattice_store.support.errors import LatticeStoreError
from measuring import COMMAND, SPEECH, print_header, print_row

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.small_disk import small_disk

LATTICES = sorted((SPEECH / "lattices").iterdir())[:12]
JOBS = {
    "load": ["load", *LATTICES, "--corpus"],
    "load-lm": ["load-lm", SPEECH / "en-us.small.arpa.gz", "--name"],
    "decode": ["decode", "--corpus", "first", "--nbest", 100, "--run"],
}
ENDINGS = (
    "server stop",
    "nothing",
    "server stop, still full",
    "a minute's wait, SIGTERM",
    "kill, full again in recovery",
)
# Every row that a job stores under $name.
CONTENTS = {
    "load": """MATCH (it:Lattice {corpus: $name})-[:HAS_STATE]->(from)-[arc:ARC]->(to)
        RETURN collect([it.id, from.number, from.time, to.number, arc.word, arc.acoustic, arc.lm])""",
    "load-lm": """MATCH (it:LanguageModel {name: $name}), (ngram:NGram {lm: $name, serial: it.serial})
        RETURN collect([ngram.history, ngram.word, ngram.log10_prob, ngram.log10_backoff])""",
    "decode": """MATCH (:Run {name: $name})-[:PRODUCED]->(path)-[:FOR]->(it), (path)-[:HAS_TOKEN]->(token)
        RETURN collect([it.id, path.rank, path.score, token.position, token.word, token.start])""",
}
WRITING = "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE currentQuery =~ '(?s).*UNWIND.*[C]REATE.*'"


def start(*arguments):
    return subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)


def run(*arguments):
    process = start(*arguments)
    errors = process.communicate()[1].decode()
    if process.returncode:
        sys.exit(f"{arguments[0]} failed: {errors}")


def digest(database, job, name):
    with database.session() as session:
        rows = session.run(CONTENTS[job], name=name).single()[0]
    return len(rows), hashlib.sha256("".join(sorted(map(repr, rows))).encode()).hexdigest()


def await_transaction(database, process, number):
    seen = set()
    while len(seen) < number and process.poll() is None:
        with suppress(LatticeStoreError), database.session() as session:
            seen.update(session.run(WRITING).value())
        time.sleep(0.03)


def fill_during_recovery(disk, server):
    with suppress(psutil.NoSuchProcess):
        if pid := server.status().pid:
            psutil.Process(pid).kill()
    while server.status().running:
        time.sleep(0.1)
    debug_log = server.layout.log.with_name("debug.log")
    debug_log.unlink()
    process = start("server", "start")
    while process.poll() is None and not (debug_log.exists() and b"Recovery required" in debug_log.read_bytes()):
        time.sleep(0.05)
    disk.fill(2 << 20)
    process.communicate()
    disk.free()


def trial(disk, server, job, name, transaction, left_bytes, ending):
    """What the failed command met: the guard, or a write that failed."""
    with closing(Database(server.start())) as database:
        process = start(*JOBS[job], name)
        await_transaction(database, process, transaction)
    pid = server.status().pid
    disk.fill(left_bytes)
    errors = process.communicate()[1].decode()
    if process.returncode != 1 or "is too full" not in errors or "Traceback" in errors:
        sys.exit(f"{job} did not report the full disk: {errors}")
    met = "refused" if server.status().running else "panic"
    if ending == "server stop, still full":
        run("server", "stop")
    if ending.endswith("SIGTERM"):
        time.sleep(60)  # for checkpoints to fail
    disk.free()
    if ending.endswith("recovery"):
        fill_during_recovery(disk, server)
    if ending == "server stop":
        run("server", "stop")
    if ending.endswith("SIGTERM") and server.status().running:
        psutil.Process(pid).terminate()
        while server.status().running:
            time.sleep(0.1)
    run(*JOBS[job], name)
    return met


def trials(disk, server, count, draw):
    for job in JOBS:
        run(*JOBS[job], "first")
    with closing(Database(server.start())) as database:
        expected = {job: digest(database, job, "first") for job in JOBS}
    print("Rows:", {job: rows for job, (rows, _) in expected.items()})
    assert all(rows for rows, _ in expected.values())
    print_header("Trial", "Command", "Filled in transaction", "kB left", "Met", "Then", "Earlier data", "Rerun")
    made = [(job, "first") for job in JOBS]
    for number in range(count):
        job, ending, name = list(JOBS)[number % len(JOBS)], ENDINGS[number % len(ENDINGS)], f"trial-{number + 1}"
        transaction, left_kb = draw.randint(1, 3), draw.choice([0, 4, 40, 300, 1100])
        met = trial(disk, server, job, name, transaction, left_kb * 1024, ending)
        with closing(Database(server.start())) as database:
            earlier = made if number == count - 1 else made[: len(JOBS)]
            is_kept = all(digest(database, *thing) == expected[thing[0]] for thing in earlier)
            is_done = digest(database, job, name) == expected[job]
        made.append((job, name))
        verdicts = "identical" if is_kept else "CHANGED", "finished" if is_done else "WRONG"
        print_row(number + 1, f"`{job}`", transaction, left_kb, met, ending, *verdicts)
        if not (is_kept and is_done):
            sys.exit(1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--file-system", choices=["ext4", "tmpfs"], default="ext4")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    os.environ.pop("NEO4J_URI", None)
    with tempfile.TemporaryDirectory() as folder, small_disk(Path(folder, "disk"), 1500, options.file_system) as disk:
        os.environ["LATTICE_STORE_HOME"] = str(disk.folder / "home")
        server = LocalServer(disk.folder / "home")
        try:
            trials(disk, server, options.trials, random.Random(options.seed))
            server.stop()
            run_admin(server.layout, server.layout.root, "pass Neo4j's check", "database", "check", "neo4j")
            print("\nNeo4j's consistency check finds nothing.")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
