"""The quick conversion of values gives what Typer's own does."""

import pytest
import typer

from compatibility.surface import commands

TEXTS = ["", "-", "7", "-7", "007", "1.50", "1.", "1e3", " 2", "1_0", "\u0663", "nan", "9" * 30, "csv", "CSV", "a/../b"]


def outcome(function, *arguments):
    try:
        value = function(*arguments)
    except Exception as error:
        return type(error), str(error)
    return repr(value or None) if isinstance(value, list | tuple) else repr(value)


@pytest.mark.parametrize("name", ["decode", "load", "find", "query", "train lm"])
def test_every_parameter_gets_the_value_or_the_error_that_typer_gives(name):
    command = dict(commands())[name]
    context = typer.Context(command)
    for it in command.get_params(context)[:-1]:  # the last is --help
        is_many = it.multiple or it.nargs == -1
        values = (
            [True, False] if getattr(it, "is_flag", False) else [(text, "7") if is_many else text for text in TEXTS]
        )
        for given in [it.default, *values, *[()] * is_many]:
            assert outcome(it.process_value, context, given) == outcome(type(it).process_value, it, context, given)
