"""What a job gives back, to the command line and the Python API alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from lattice_store.support.errors import Failure

Row = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """`rows` may be lazy: the job then works as they are read, and is finished only when they run out."""

    columns: Sequence[str]
    rows: Iterable[Row | Failure]
    facts: Row = field(default_factory=dict)  # about the whole, such as a run's name; complete once the rows run out
    writes: bool = False  # so its rows are read to the end even if nobody wants them
    optional_columns: Sequence[str] = ()  # a DataFrame has these too, if any row does
