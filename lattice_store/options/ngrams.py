"""How an n-gram model is estimated. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, get_args

from lattice_store.support.errors import InputError

Smoothing = Literal["kneser-ney", "interpolation", "flooring"]
MAX_ORDER = 20


@dataclass(frozen=True)
class NGramSettings:
    order: int = 3
    smoothing: Smoothing = "kneser-ney"
    min_counts: tuple[int, ...] = ()  # for unigrams, bigrams and so on; the last one holds for longer n-grams too
    floor_count: float = 1.0  # flooring gives an unseen n-gram this over the number of tokens

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise InputError(f"the order is {self.order}; give 1 to {MAX_ORDER}")
        check_choice("smoothing", self.smoothing, get_args(Smoothing))
        check_floor(self.floor_count, self.smoothing)
        given = list(self.min_counts)
        if len(given) > self.order or min(given, default=1) < 1 or given != list(accumulate(given, max)):
            raise InputError(
                f"the minimum counts are {','.join(map(str, given))}; give up to {self.order} numbers from 1 up, "
                "none smaller than the one before, such as 1,1,2"
            )

    @property
    def min_count_by_length(self) -> tuple[int, ...]:
        given = self.min_counts or (1,)
        return (*given, *given[-1:] * (self.order - len(given)))


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"there is no {option} '{value}'; give one of: {', '.join(choices)}")


def check_floor(floor_count: float, smoothing: str) -> None:
    if floor_count != NGramSettings.floor_count and smoothing != "flooring":
        raise InputError(f"{smoothing} has no floor; give --smoothing flooring, or no --floor")
    if not 1e-9 <= floor_count <= 1:
        raise InputError(f"the floor is {floor_count} counts; give a number from 1e-9 to 1")
