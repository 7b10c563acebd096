"""How an option is declared: as a field of a frozen dataclass that derives from `Options`.

The command line is built from the declarations when it starts. `api/keywords.py` is written from them, for mypy and
editors. Modules that declare options keep real types in their annotations, so none imports `annotations`.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args, get_origin

from lattice_store.support.errors import InputError


class Kind(NamedTuple):
    """For an option that users give in another form than its field holds."""

    on_command_line: Any  # the type that Typer parses
    in_python: str  # the annotation of its keyword, in the names that `api/keywords.py` imports
    convert: Callable[[Any], Any] = lambda value: value


def listed(given: Any) -> tuple[Any, ...]:
    """One value, or several. A DataFrame, an array, a mapping and a graph are iterable, and yet one value."""
    is_one = isinstance(given, str | os.PathLike | Mapping) or hasattr(given, "shape") or hasattr(given, "edges")
    return tuple(given) if isinstance(given, Iterable) and not is_one else (given,)


def model_name(model: str | os.PathLike[str]) -> str:
    """A path object is never taken for a stored name."""
    return model if isinstance(model, str) else str(Path(model).absolute())


FILE = Kind(Path, "File", Path)
MODEL = Kind(str, "File", model_name)
NAMES = Kind(list[str], "Names", listed)  # a flag that may be repeated


@dataclass(frozen=True)
class Declaration:
    """`Options.declarations` fills in what `option` leaves empty."""

    metavar: str | None
    help: str
    topic: str
    keyword: str
    flags: tuple[str, ...]
    within: tuple[float, float] | None
    kind: Kind | None
    name: str = ""  # of the field
    type: Any = None
    default: Any = None

    @property
    def choices(self) -> tuple[str, ...]:
        literals = (it for it in (self.type, *get_args(self.type)) if get_origin(it) is Literal)
        return get_args(next(literals, None))


def option(
    default: Any,
    metavar: str | None,
    help: str,
    *,
    topic: str = "",
    keyword: str = "",
    flags: tuple[str, ...] = (),
    within: tuple[float, float] | None = None,
    kind: Kind | None = None,
) -> Any:
    """A switch has no `metavar`; one that is on by default is turned off by `--no-NAME`.

    The keyword of `Store` defaults to the field's name, the flag to the keyword, and the `topic` of --help to the
    class's. A number must lie `within` its bounds, and a `Literal` among its choices.
    """
    declaration = Declaration(metavar, help, topic, keyword, flags, within, kind)
    return field(default=default, metadata={"option": declaration})


@dataclass(frozen=True)
class Options:
    """A field whose type is `Options` too brings in that class's options."""

    TOPIC: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for it in self.declarations():
            value = getattr(self, it.name)
            if it.within:
                check_range(it.flags[-1], value, *it.within)
            if it.choices and value is not None:
                check_choice(it.keyword, value, it.choices)
            if it.type in (float, float | None) and isinstance(value, Real):  # so that 2 and 2.0 are one setting
                object.__setattr__(self, it.name, float(value))
        self.check()

    def check(self) -> None:
        """Raise `InputError` for what no single declaration rules out."""

    @classmethod
    @cache
    def declarations(cls) -> list[Declaration]:
        found = []
        for it in fields(cls):
            if own := it.metadata.get("option"):
                keyword = own.keyword or it.name
                flag = f"--{'no-' * (it.default is True)}{keyword.replace('_', '-')}"
                filled = {"topic": own.topic or cls.TOPIC, "keyword": keyword, "flags": own.flags or (flag,)}
                found.append(replace(own, name=it.name, type=it.type, default=it.default, **filled))
        return found

    @classmethod
    def parts(cls) -> dict[str, type["Options"]]:
        return {it.name: it.type for it in fields(cls) if isinstance(it.type, type) and issubclass(it.type, Options)}

    @classmethod
    def all_declarations(cls) -> Iterator[Declaration]:
        yield from cls.declarations()
        for part in cls.parts().values():
            yield from part.all_declarations()

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], **values: Any) -> Self:
        """None stands for the default. Keywords of other classes are skipped."""
        values |= {name: part.from_keywords(given) for name, part in cls.parts().items()}
        for it in cls.declarations():
            if (value := given.get(it.keyword)) is not None:
                values[it.name] = it.kind.convert(value) if it.kind else value
        return cls(**values)


def check_range(flag: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not (low <= value <= high and math.isfinite(value)):
        wanted = f"a finite number of at least {low:,}" if high == math.inf else f"a number from {low:,} to {high:,}"
        raise InputError(f"{flag} is {value}; give {wanted}")


def check_choice(noun: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"there is no {noun} '{value}'; use one of: {', '.join(choices)}")
