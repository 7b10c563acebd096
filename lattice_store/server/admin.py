"""neo4j-admin, run from the same jars as the server."""

from __future__ import annotations

import os
import re
import subprocess
from pathlib import Path
from typing import BinaryIO

from lattice_store.server.jars import neo4j_jars
from lattice_store.server.java import argument_file, java_command
from lattice_store.server.layout import Layout
from lattice_store.support.errors import ServerError


def run_admin(layout: Layout, home: Path, purpose: str, *arguments: str, stdin: BinaryIO | None = None) -> None:
    """Run one command on the data in `home`. The arguments go by file, so a password is not in the process list."""
    hidden = layout.root / "admin-arguments"
    command = [
        *java_command(layout.root / "admin-options", neo4j_jars()),
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseSerialGC",
    ]
    try:
        with layout.admin_log.open("wb") as output:
            finished = subprocess.run(
                [*command, argument_file(hidden, ["org.neo4j.cli.AdminTool", *arguments])],
                env=os.environ | {"NEO4J_HOME": str(home), "NEO4J_CONF": str(layout.conf)},
                cwd=home,
                stdin=stdin or subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
    finally:
        hidden.unlink(missing_ok=True)
    if finished.returncode:
        raise ServerError(f"cannot {purpose}: {cause_in(layout.admin_log)}; see {layout.admin_log}")


def cause_in(log: Path) -> str:
    """The line of a Java program's output that best says why it failed."""
    text = log.read_text(encoding="utf-8", errors="replace")
    for pattern in (r"^Caused by: (?:[\w.$]+: )*(.+)", r" ERROR +(.+)", r"^(?!\d{4}-|\s|Picked up)(.+)"):
        if found := re.findall(pattern, text, re.MULTILINE):
            return " ".join(found[-1].split())[:300].rstrip(".")
    return "it ended without a message"
