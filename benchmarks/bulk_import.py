"""Neo4j's offline importer beside `load`, from the same files to a running server with its indexes.

python benchmarks/bulk_import.py [HOURS]
"""

import csv
import logging
import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from itertools import repeat
from pathlib import Path

from hours import Copies
from lattice_loaders.finding import find_files, read_file
from lattice_loaders.lattices.common.arcs import arcs_of
from lattice_store.options.reading import Reading
from lattice_store.server.jars import neo4j_jars
from lattice_store.server.java import java_command
from lattice_store.store.database import Database
from lattice_store.store.lattices import lattice_refs, pull_lattices
from measuring import COMMAND, own_server, print_header, print_row, run_process

HEADERS = {
    "nodes=Corpus": ":ID,name",
    "nodes=Lattice": ":ID,corpus,id,digest,states:int,arcs:int,created:datetime",
    "nodes": ":ID,:LABEL,number:long,time:double",
    "relationships=HAS_LATTICE": ":START_ID,:END_ID",
    "relationships=HAS_STATE": ":START_ID,:END_ID",
    "relationships=ARC": ":START_ID,:END_ID,word,acoustic:double,lm:double",
}


def write_tables(source, folder):
    """Gives the importer's arguments. Nodes are named by the ids that they are to have, which is its fastest way."""
    files = {name: (folder / f"{at}.csv").open("w", encoding="utf-8", newline="") for at, name in enumerate(HEADERS)}
    corpus, lattices, states, members, parts, arcs = writers = [csv.writer(it) for it in files.values()]
    for writer, header in zip(writers, HEADERS.values(), strict=True):
        writer.writerow(header.split(","))
    read = [it for path in find_files([source]) for it in read_file(path, Reading())]
    corpus.writerow([0, "c"])
    first, now = 1 + len(read), datetime.now(UTC).isoformat()
    for node, it in enumerate(read, start=1):
        own = range(first, first + it.state_count)
        lattices.writerow([node, "c", it.id, it.digest, it.state_count, it.arc_count, now])
        members.writerow([0, node])
        labels = ["State;Start", *["State"] * (len(own) - 2), "State;Final"]
        states.writerows(zip(own, labels, range(len(own)), it.time_seconds.tolist(), strict=True))
        parts.writerows(zip(repeat(node), own))
        arcs.writerows((first + start, first + end, *rest) for start, end, *rest in arcs_of(it, it.words, ""))
        first = own.stop
    for file in files.values():
        file.close()
    return [f"--{name}={file.name}" for name, file in files.items()]


def digests(database):
    return [it.digest for it in pull_lattices(database, lattice_refs(database, "c")[::20])]


def main(hours=10):
    logging.disable(logging.WARNING)
    copies, marks = Copies(), {}
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as tables:
        for number in range(count := round(float(hours) * 3600 / copies.seconds)):
            copies.write(Path(source), number)
        with own_server() as (_, connection, _):
            online = run_process(*COMMAND, "load", source, "--corpus", "c").seconds
            loaded = digests(Database(connection))
        with own_server() as (server, _, _):
            start = time.perf_counter()
            arguments = write_tables(source, Path(tables))
            marks["Reading, and writing CSV"] = time.perf_counter()
            server.stop()
            command = "database", "import", "full", "neo4j", "--overwrite-destination", "--id-type=actual"
            java = java_command(Path(tables, "options"), neo4j_jars())
            homes = os.environ | {"NEO4J_HOME": str(server.layout.root), "NEO4J_CONF": str(server.layout.conf)}
            tool = [*java, "-XX:+UseParallelGC", "org.neo4j.cli.AdminTool", *command, *arguments]
            subprocess.run(tool, env=homes, cwd=tables, check=True, stdout=subprocess.DEVNULL)
            marks["and importing"] = time.perf_counter()
            database = Database(server.start())
            database.ensure_schema()
            marks["and starting, with the indexes"] = time.perf_counter()
            with database.session() as session:
                session.run("MATCH (store:LatticeStore), (it:Corpus) CREATE (store)-[:HAS_CORPUS]->(it)").consume()
            if digests(database) != loaded:
                sys.exit("the importer made other lattices")
    print_header(f"{count * copies.arcs:,} arcs", "Seconds", "`load` takes so many times that")
    print_row("`load`", f"{online:.0f}", "1.0")
    for name, mark in marks.items():
        print_row(name, f"{mark - start:.0f}", f"{online / (mark - start):.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
