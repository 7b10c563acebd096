"""The options of `review`."""

from dataclasses import dataclass, field
from pathlib import Path

from lattice_store.options.declaring import FILE, Options, option
from lattice_store.options.evaluating import Comparing
from lattice_store.options.shared import run_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class ReviewOptions(Options):
    TOPIC = "Page"

    run: str | None = run_option()
    find: str | None = option(None, "PHRASE", "Show this phrase's hits, to accept or reject.")
    min_probability: float = option(0.0, "X", "With --find, leave out less likely hits.", within=(0, 1))
    max_hits: int = option(500, "N", "With --find, keep the N likeliest hits.", within=(1, 10_000))
    images: Path | None = option(None, "PATH", "The page image, or a folder of them by name.", kind=FILE)
    embed: bool = option(False, None, "Put the recordings and images inside, so that the page can be sent.")
    comparing: Comparing = field(default_factory=Comparing)

    def check(self) -> None:
        if self.comparing.unit != "word":
            raise InputError("the page marks wrong words; leave out --unit, or count characters with `score`")
        if self.find is None and self.min_probability:
            raise InputError("--min-probability is for hits; give --find too")
