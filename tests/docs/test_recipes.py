"""The recipes of CONTRIBUTING.md work as printed."""

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest

from lattice_loaders.formats import FORMATS, Format
from lattice_store.options.methods import METHODS, Entry

PAGE = Path(__file__).resolve().parents[2] / "CONTRIBUTING.md"
KINDS = {"Format": Format, "Entry": Entry}


@pytest.fixture
def follow(monkeypatch):
    def add(heading, package, table):
        section = PAGE.read_text(encoding="utf-8").partition(f"### {heading}")[2]
        [(name, entry)] = eval("{" + re.search(r'`("\w+": \w+\(.*?\))`', section)[1] + "}", KINDS).items()
        module = ModuleType(f"{package}.{name}")
        exec(re.search(r"```python\n(.*?)```", section, re.S)[1], vars(module))
        monkeypatch.setitem(sys.modules, module.__name__, module)
        monkeypatch.setitem(table, name, entry)

    return add


def test_adding_a_format(follow, cli, tmp_path):
    follow("Adding a format", "lattice_loaders.lattices", FORMATS)
    (tmp_path / "notes").write_text("#sentences\ngood morning\n")
    assert cli("decode", tmp_path / "notes", "--format", "text").out == "notes-2 good morning\n"


def test_adding_a_method(follow, cli, samples):
    follow("Adding a method", "lattice_store.methods", METHODS)
    texts = [cli.rows("decode", samples[0], "--method", it)[0]["text"] for it in ("viterbi", "shortest")]
    assert texts == ["wreck a nice beach", "recognize beach"]
