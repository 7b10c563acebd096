"""Commands from plain functions. A parameter whose type is `Options` stands for all the options of that class."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from lattice_store.options.declaring import Declaration, Options
from lattice_store.options.reading import Source

_FILES = Annotated[
    list[Path] | None, typer.Argument(metavar="FILE", help="Lattice files or folders; - is standard input.")
]


@dataclass(frozen=True)
class Group:
    """`Annotated[T, Group(options, build)]` is a T that `build` makes of the keywords of those options."""

    options: type[Options]
    build: Callable[[Mapping[str, Any]], Any]


class _OwnParameters:
    """Typer shows a Python type beside each argument and switch, such as <bool>."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)  # type: ignore[misc]
        for it in parameters:
            if it.param_type_name == "argument" or it.is_flag:
                it.display_type_rich = lambda ctx: None
        return parameters


class Command(_OwnParameters, TyperCommand):
    pass


class Family(_OwnParameters, TyperGroup):
    """A command that has commands of its own."""


def option(topic: str, flag: str, metavar: str | None, text: str, *more_flags: str) -> Any:
    """For what a job takes as an argument, and what only the command line has. A switch has no `metavar`."""
    return typer.Option(flag, *more_flags, metavar=metavar, help=text, rich_help_panel=topic)


def add_command(app: typer.Typer, name: str, function: Callable[..., None], panel: str | None = None) -> None:
    """The docstring is the help, in Markdown. A group that is a context manager is closed when the command ends."""
    own = inspect.signature(function, eval_str=True).parameters
    groups = {key: group for key, it in own.items() if (group := _group_of(it.annotation))}

    @wraps(function)
    def command(**values: Any) -> None:
        arguments = {key: values[key] for key in own.keys() - groups.keys()}
        with ExitStack() as stack:
            for key, group in groups.items():
                made = group.build(_keywords(group.options, values))
                arguments[key] = stack.enter_context(made) if isinstance(made, AbstractContextManager) else made
            function(**arguments)

    parameters: list[inspect.Parameter] = []
    for key, it in own.items():
        parameters += _parameters(groups[key].options) if key in groups else [it.replace(kind=it.KEYWORD_ONLY)]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del vars(command)["__wrapped__"]
    app.command(name, cls=Command, rich_help_panel=panel)(command)


def _group_of(annotation: Any) -> Group | None:
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return Group(annotation, annotation.from_keywords)
    return next((mark for mark in get_args(annotation) if isinstance(mark, Group)), None)


def _parameters(options: type[Options]) -> Iterator[inspect.Parameter]:
    def parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)

    if issubclass(options, Source):
        yield parameter("inputs", _FILES, None)
    for it in options.all_declarations():
        flag = option(it.topic, it.flags[0], it.metavar, it.help, *it.flags[1:])
        yield parameter(it.keyword, Annotated[it.kind.on_command_line | None if it.kind else it.type, flag], _unset(it))


def _unset(declared: Declaration) -> Any:
    """What Typer gives for a flag that is absent."""
    return False if declared.default is True else None if declared.default == () else declared.default


def _keywords(options: type[Options], values: Mapping[str, Any]) -> dict[str, Any]:
    negated = {it.keyword: not values[it.keyword] for it in options.all_declarations() if it.default is True}
    return {**values, **negated}
