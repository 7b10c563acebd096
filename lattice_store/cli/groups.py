"""Options that come in groups. A command takes one object; the user sees the options that make it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, get_args

import typer


@dataclass(frozen=True)
class Group:
    """`Annotated[T, Group(build)]` stands for the parameters of `build`, which may be groups too."""

    build: Callable[..., Any]


def add_command(app: typer.Typer, name: str, function: Callable[..., None], panel: str | None = None) -> None:
    """The docstring is the help, in Markdown. A group that is a context manager is closed when the command ends."""

    @wraps(function)
    def command(**values: Any) -> None:
        with ExitStack() as stack:
            _call(function, values, stack)

    parameters = _flatten(function)
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del vars(command)["__wrapped__"]
    app.command(name, rich_help_panel=panel)(command)


@cache
def _parameters(function: Callable[..., Any]) -> list[tuple[inspect.Parameter, Group | None]]:
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    return [
        (it, next((mark for mark in get_args(it.annotation) if isinstance(mark, Group)), None)) for it in parameters
    ]


def _flatten(function: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter, group in _parameters(function):
        flat += _flatten(group.build) if group else [parameter.replace(kind=parameter.KEYWORD_ONLY)]
    return flat


def _call(function: Callable[..., Any], values: dict[str, Any], stack: ExitStack) -> Any:
    arguments = {
        it.name: _call(group.build, values, stack) if group else values[it.name] for it, group in _parameters(function)
    }
    result = function(**arguments)
    return stack.enter_context(result) if isinstance(result, AbstractContextManager) else result
