from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer

from lattice_store import InputError
from lattice_store.cli.groups import add_command
from lattice_store.options.declaring import FILE, NAMES, Options, option


@dataclass(frozen=True)
class Example(Options):
    wait_seconds: float = option(1.0, "X", "", keyword="wait", within=(0, 5))
    colour: Literal["red", "blue"] | None = option(None, "C", "")
    table: Path | None = option(None, "FILE", "", kind=FILE)  # noqa: RUF009
    names: tuple[str, ...] = option((), "NAME", "", keyword="name", kind=NAMES)
    sound: bool = option(True, None, "")


def from_flags(line):
    app, made = typer.Typer(), []

    def command(options: Example, unused: Annotated[int, typer.Option()] = 0):
        made.append(options)

    add_command(app, "example", command)
    app(line.split(), standalone_mode=False)
    return made[0]


def test_flags_and_keywords_make_the_same_options():
    keywords = {"wait": 2, "colour": "red", "table": "t.csv", "name": "one", "sound": False}
    expected = Example(2, "red", Path("t.csv"), ("one",), False)
    assert from_flags("--wait 2 --colour red --table t.csv --name one --no-sound") == expected
    assert Example.from_keywords(keywords) == expected
    assert from_flags("") == Example.from_keywords({"wait": None}) == Example(1.0, None, None, (), True)


@pytest.mark.parametrize(
    ("keywords", "message"), [({"wait": 6}, "--wait is 6; give a number from 0 to 5"), ({"colour": "x"}, "red, blue")]
)
def test_a_declaration_checks_its_value(keywords, message):
    with pytest.raises(InputError, match=message):
        Example.from_keywords(keywords)
