"""Options that several classes have as a field of their own."""

from typing import Any

from lattice_store.options.declaring import FILE, NAMES, listed, option
from lattice_store.support import defaults


class Chosen(tuple[str, ...]):
    """Ids that were given. It is true even if there are none, since that chooses nothing, and not everything."""

    def __bool__(self) -> bool:
        return True


def encoding_option() -> Any:
    return option(None, "NAME", "Such as cp1251. Default: found from the content.", topic="Reading")


def silence_option() -> Any:
    return option((), "WORD", "A label that is a pause, such as sil. May be repeated.", topic="Reading", kind=NAMES)


def lattices_option() -> Any:
    kind = NAMES._replace(convert=lambda given: Chosen(listed(given)))
    return option((), "ID", "Only this lattice. May be repeated.", topic="Source", keyword="lattice", kind=kind)


def max_memory_option() -> Any:
    text = "Refuse a lattice whose search needs more."
    return option(defaults.MAX_MEMORY_MB, "MB", text, topic="Scoring", flags=("--max-memory",), within=(1, 10**9))


def nbest_option() -> Any:
    return option(1, "N", "How many distinct word sequences for each lattice.", within=(1, defaults.MAX_NBEST))


def new_run_option() -> Any:
    return option(None, "NAME", "The run to write. Default: a new name.", topic="Saving")


def run_option() -> Any:
    return option(None, "NAME", "This run's words and scoring, in the place of the current ones.", topic="Source")


def replace_option() -> Any:
    text = "Replace other content of the same name, and drop what was made from it."
    return option(False, None, text, topic="Saving")


def parse_best_option() -> Any:
    return option(None, "P", "Parse only the arcs of the P best paths.", within=(1, defaults.MAX_NBEST))


def plot_option() -> Any:
    return option(None, "FILE", "Draw a plot: .png, .svg or .pdf.", topic="Output", kind=FILE)
