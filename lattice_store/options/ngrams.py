"""How an n-gram model is estimated."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal

from lattice_store.options.declaring import FILE, Kind, Options, option
from lattice_store.support.errors import InputError

Smoothing = Literal["kneser-ney", "interpolation", "flooring"]
MAX_ORDER = 20


def floor_option() -> Any:
    return option(1.0, "K", "Flooring gives what is unseen K over the number of tokens.", keyword="floor")


def _whole_numbers(given: str | Iterable[int]) -> tuple[int, ...]:
    try:
        return tuple(map(int, given.split(",")) if isinstance(given, str) else given)
    except ValueError:
        raise InputError(f"--min-counts is '{given}'; give whole numbers and commas, such as 1,1,2") from None


@dataclass(frozen=True)
class NGramSettings(Options):
    TOPIC = "Model"

    order: int = option(3, "N", "The longest n-grams.")
    smoothing: Smoothing = option("kneser-ney", "S", "kneser-ney, interpolation or flooring.")
    min_counts: tuple[int, ...] = option(  # the last one holds for longer n-grams too
        (),
        "N,N,...",
        "Cut-offs, from unigrams up: 1,1,2 drops single trigrams.",
        kind=Kind(str, "Iterable[int]", _whole_numbers),
    )
    floor_count: float = floor_option()

    def check(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise InputError(f"the order is {self.order}; give 1 to {MAX_ORDER}")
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


@dataclass(frozen=True)
class TrainLmOptions(Options):
    counts: bool = option(False, None, "Each line is an n-gram and its count.", topic="Reading")
    held_out: Path | None = option(
        None, "TEXT", "To fit interpolation on. Default: every tenth sentence.", topic="Model", kind=FILE
    )


def check_floor(floor_count: float, smoothing: str) -> None:
    if floor_count != NGramSettings.floor_count and smoothing != "flooring":
        raise InputError(f"{smoothing} has no floor; give --smoothing flooring, or no --floor")
    if not 1e-9 <= floor_count <= 1:
        raise InputError(f"the floor is {floor_count} counts; give a number from 1e-9 to 1")
