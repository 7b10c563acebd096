"""`Store` is held to the declarations of the options, and to the command line."""

import inspect
import runpy
from pathlib import Path

import pytest

from compatibility.surface import commands, keywords_of
from lattice_store import Store

ONLY_COMMANDS = ("demo", "browse", "serve")
ONLY_FLAGS = {"output_format", "jobs", "scheduler", "yes", "show"}  # of printing and asking, or of the whole Store
OTHER_NAMES = {"compare": {"run"}, "query": {"param"}}


def test_the_typed_keywords_are_those_declared():
    tool = runpy.run_path(str(Path(__file__).resolve().parents[2] / "tools" / "write_keywords.py"))
    assert tool["TARGET"].read_text(encoding="utf-8") == tool["source"](), "run tools/write_keywords.py"


@pytest.mark.parametrize(
    "name", [name for name, it in commands() if not hasattr(it, "commands") and not name.startswith(ONLY_COMMANDS)]
)
def test_a_command_and_its_method_take_the_same_options(name):
    method = getattr(Store, name.replace("-", "_").replace(" ", "_"))
    flags = {it.name for it in dict(commands())[name].params if it.param_type_name == "option"}
    keywords = set(keywords_of(method))
    assert keywords <= flags
    assert flags - ONLY_FLAGS - OTHER_NAMES.get(name, set()) <= keywords | set(inspect.signature(method).parameters)
