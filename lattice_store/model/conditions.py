"""A condition on a document's properties, such as `year>=2020`."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from lattice_store.support.errors import InputError
from lattice_store.support.spelling import fold_case

_SIGNS = {"<=": operator.le, ">=": operator.ge, "!=": operator.ne, "=": operator.eq, "<": operator.lt, ">": operator.gt}
_CONDITION = re.compile(rf"([^<>=!]*[^<>=!\s])\s*({'|'.join(_SIGNS)})=?\s*(.*)", re.DOTALL)
LOCAL_DATE = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)")


def property_name(text: str) -> str:
    return re.sub(r"\s+", "_", fold_case(text.strip()))


class Condition(NamedTuple):
    name: str
    sign: str
    value: str

    @classmethod
    def of(cls, text: str) -> Condition:
        if (match := _CONDITION.fullmatch(text.strip())) is None:
            raise InputError(f"--where is {text!r}; give KEY=VALUE, or one with !=, <, <=, > or >=, in quotes")
        return cls(property_name(match[1]), match[2], match[3])

    def holds(self, properties: Mapping[str, Any]) -> bool:
        """Numbers compare as numbers, and other text in any case. A property that is absent equals only ""."""
        own = next((it for name, it in properties.items() if property_name(name) == self.name), None)
        text, compare, is_order = "" if own is None else str(own), _SIGNS[self.sign], self.sign[0] in "<>"
        if is_order and (date := next(filter(LOCAL_DATE.fullmatch, (text, self.value)), None)):
            raise InputError(f"--where cannot order the date {date}; write dates as YYYY-MM-DD")
        with suppress(ValueError):
            if is_order or isinstance(own, int | float):
                return bool(compare(float(text), float(self.value)))
        text = (
            text[: len(self.value)] if re.match(r"\d{4}-\d\d-\d\d", text) and self.value else text
        )  # 2020-03 is a month
        return bool((text or not is_order) and compare(fold_case(text), fold_case(self.value)))
