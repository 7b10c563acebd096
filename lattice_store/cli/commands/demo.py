"""`demo`."""

import shlex
import textwrap

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import STORING, PlainWorkspace
from lattice_store.demo.script import DATA, INTRODUCTION, steps, unused_name, unused_page


def demo(context: typer.Context, workspace: PlainWorkspace) -> None:
    """Load, rescore and search eight small lattices, printing each command as it runs.

    It makes corpora and models named demo, or demo-2 and so on if that name is taken. It writes the page
    demo-review.html in the current folder.

    ```
    lattice-store demo
    ```
    """
    from lattice_store.store.catalog import inventory

    name = unused_name({row["name"] for row in inventory(workspace.database, ["corpus", "lm", "tagger", "sss"])})
    _comment(INTRODUCTION + ("" if name == "demo" else f" The name demo is taken, so this run uses {name}."))
    print(f"$ DATA={shlex.quote(str(DATA))}")
    program = context.find_root().command
    page = unused_page(name)
    for step in steps(name, page):
        print()
        _comment(step.caption)
        for command in step.commands:
            print(f"$ lattice-store {command}", flush=True)
            arguments = [argument.replace("$DATA", str(DATA)) for argument in shlex.split(command)]
            if status := program.main(arguments, "lattice-store", standalone_mode=False):
                raise typer.Exit(status)
    print()
    print(f"# Hear and correct it:   open {page.absolute().as_uri()}")
    _comment("Search it in a browser: lattice-store serve")
    _comment(f"See it as a graph:  lattice-store browse --corpus {name} --lattice whale")
    _comment(f"Remove it:          lattice-store delete corpus {name}, and so on for what `lattice-store list` shows")


def _comment(text: str) -> None:
    print(textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# "))


def register(app: typer.Typer) -> None:
    add_command(app, "demo", demo, STORING)
