"""What a release promises to programs: commands, flags, Python names, output fields, labels and properties.

PYTHONPATH=tests python tests/compatibility/surface.py > tests/compatibility/released.json

Run it on the commit of each release. It uses public ways only.
"""

import contextlib
import inspect
import io
import json
import os
import shlex
import shutil
import sys
import tempfile
import typing
from pathlib import Path

import typer

import lattice_store
from compatibility.make_dump import READS, WRITES, write_inputs
from lattice_store.cli.app import build_app, run

MORE = """
server status
query
query best-paths --param corpus=speech --param run=ranked
score --corpus speech --run ranked --alignments
score --corpus speech --run ranked --confusions 3
tune --corpus speech --lm harbor --lm-scales 9,10 --word-penalties 0
explain morning --corpus speech --lm harbor
export --corpus speech --to slf -o exported
export --lm words --to arpa -o words.arpa
entropy references.txt --lm harbor --corpus speech --run again-0
tag text.txt --tagger tags
tag tagged.txt --tagger tags --truth
tag --corpus letters --run corrected --tagger tags
hmm hmm/morse.toml hmm/observations.txt --states --trellis
decode --corpus speech --lm harbor --method mbr --run consensus
"""
GRAPH = """MATCH (n) UNWIND labels(n) AS kind UNWIND keys(n) AS key RETURN kind, key
UNION MATCH ()-[r]->() UNWIND keys(r) + [''] AS key RETURN type(r) AS kind, key"""


def commands(command=None, name=""):
    """Each command's name and its Click object."""
    command = command or typer.main.get_command(build_app())
    yield name, command
    for word, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name} {word}".strip())


def choices_in(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for part in typing.get_args(annotation) for choice in choices_in(part)]


def flags():
    for name, command in commands():
        arguments = [it for it in command.params if it.param_type_name == "argument"]
        yield from (f"{name}: argument {place}" for place in range(len(arguments)))
        for it in command.params:
            choices = ["", *choices_in(command.callback.__annotations__.get(it.name) if command.callback else None)]
            flags = [flag for flag in (*it.opts, *it.secondary_opts) if flag[0] == "-"]
            yield from (f"{name}: {flag} {choice}".strip() for flag in flags for choice in choices)


def keywords_of(method):
    """The keywords behind **options."""
    annotation = method.__annotations__.get("options")
    return list(typing.get_args(eval(annotation, method.__globals__))[0].__annotations__) if annotation else []


def python_names():
    yield from lattice_store.__all__
    yield from (f"Method({name})" for name in inspect.signature(lattice_store.Method).parameters)
    for name, method in vars(lattice_store.Store).items():
        if inspect.isfunction(method) and (name == "__init__" or not name.startswith("_")):
            for place, it in enumerate(inspect.signature(method).parameters.values()):
                if it.kind == it.POSITIONAL_OR_KEYWORD:
                    yield f"Store.{name}: {it.name} at {place}"
                yield from [] if it.kind == it.VAR_KEYWORD else [f"Store.{name}: {it.name}"]
            yield from (f"Store.{name}: {keyword}" for keyword in keywords_of(method))


def rows_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert run([*shlex.split(command), "--format", "jsonl"]) == 0, command
    return [json.loads(line) for line in out.getvalue().splitlines()]


def key_paths(value):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item)}
    if isinstance(value, dict):
        return {*value, *(f"{key}.{path}" for key, item in value.items() for path in key_paths(item))}
    return set()


def fields_and_properties():
    """Works in the current folder, on an empty store."""
    write_inputs()
    shutil.copytree(Path(__file__).resolve().parents[2] / "examples" / "hmm", "hmm")
    script = [*WRITES.strip().splitlines(), *READS, "decode --corpus speech --lm harbor --run again-0"]
    for command in [*script, *MORE.strip().splitlines()]:
        yield from (f"{command} -> {path}" for path in key_paths(rows_of(command)))
    yield from (f"{row['kind']}.{row['key']}" for row in rows_of(f"query --cypher {shlex.quote(GRAPH)}"))


def grouped(promises):
    """One line of the file for each command."""
    groups = {}
    for promise in sorted(set(promises)):
        head, mark, tail = next(
            (it for mark in (" -> ", ": ", ".") if (it := promise.partition(mark))[1]), ("", "", promise)
        )
        groups.setdefault(head + mark, []).append(tail)
    return groups


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.pop("NEO4J_URI", None)
        os.environ["LATTICE_STORE_HOME"] = folder
        try:
            found = grouped([*flags(), *python_names(), *fields_and_properties()])
        finally:
            with contextlib.redirect_stdout(sys.stderr):
                run(["server", "stop"])
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items()) + "\n}")
