"""The named queries: `queries/NAME.cypher`.

A file begins with comment lines. The first describe it, and each `$name (type)` or `$name (type = default)` declares
a parameter. Types are text, integer and number.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple

from lattice_store.support.errors import InputError

_PARAMETER = re.compile(r"\$(\w+) \((text|integer|number)(?: = ([^)]*))?\)")
_TYPES: dict[str, Callable[[Any], Any]] = {
    "text": lambda value: unicodedata.normalize("NFC", str(value)),
    "integer": lambda value: int(str(value)),
    "number": float,
}


class Parameter(NamedTuple):
    type: str
    default: str | None  # None if it must be given


@dataclass(frozen=True)
class NamedQuery:
    name: str
    description: str
    parameters: dict[str, Parameter]
    cypher: str

    @property
    def usage(self) -> str:
        return " ".join(key if it.default is None else f"[{key}={it.default}]" for key, it in self.parameters.items())

    def bind(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Each value in its declared type, so that the lattice id 007 stays text."""
        takes = f"query {self.name} takes " + (self.usage or "no parameters")
        for key in given.keys() - self.parameters.keys():
            raise InputError(f"{takes}; leave out '{key}'")
        bound = {}
        for key, (kind, default) in self.parameters.items():
            value = default if given.get(key) is None else given[key]
            if value is None:
                raise InputError(f"{takes}; give --param {key}=VALUE")
            try:
                bound[key] = _TYPES[kind](value)
                if kind != "text" and not (math.isfinite(bound[key]) and abs(bound[key]) < 2**63):
                    raise ValueError
            except (TypeError, ValueError, OverflowError):
                wanted = "a whole number" if kind == "integer" else "a number"
                raise InputError(f"the parameter {key} is '{value}'; give {wanted}") from None
        return bound


def named_queries() -> list[NamedQuery]:
    entries = [entry for entry in files("lattice_store.queries").iterdir() if entry.name.endswith(".cypher")]
    queries = [_parse(entry.name.removesuffix(".cypher"), entry.read_text(encoding="utf-8")) for entry in entries]
    return sorted(queries, key=lambda query: query.name)


def named_query(name: str) -> NamedQuery:
    queries = {query.name: query for query in named_queries()}
    if name not in queries:
        raise InputError(f"there is no query '{name}'; give Cypher with --cypher, or use one of: {', '.join(queries)}")
    return queries[name]


def _parse(name: str, text: str) -> NamedQuery:
    comments = [line.removeprefix("//").strip() for line in text.splitlines() if line.startswith("//")]
    declared = [match for line in comments if (match := _PARAMETER.match(line))]
    description = " ".join(line for line in comments if not line.startswith(("$", ":param")))
    return NamedQuery(name, description, {match[1]: Parameter(match[2], match[3]) for match in declared}, text)
