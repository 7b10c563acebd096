"""Write lattice_store/api/keywords.py from the options that each job takes. Run it after changing an option."""

import inspect
import pkgutil
import re
from collections import Counter
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import get_args

from lattice_store import jobs
from lattice_store.options.declaring import Options

TARGET = Path(__file__).resolve().parents[1] / "lattice_store" / "api" / "keywords.py"
HEAD = '''"""The keywords of `Store`, for mypy and editors. tools/write_keywords.py writes this file."""

# ruff: noqa: E501, F401, RUF100
from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from lattice_store.api.arguments import File, Files, Inputs, Names
from lattice_store.search.paths.graph_search import Method

# fmt: off
'''


def options_of_jobs() -> dict[str, list[type[Options]]]:
    """A job is the function that has the name of its module."""
    found = {}
    for module in pkgutil.iter_modules(jobs.__path__):
        if job := getattr(import_module(f"{jobs.__name__}.{module.name}"), module.name, None):
            annotations = (it.annotation for it in inspect.signature(job, eval_str=True).parameters.values())
            kinds = (kind for it in annotations for kind in (it, *get_args(it)))
            if classes := [it for it in kinds if isinstance(it, type) and issubclass(it, Options)]:
                found[module.name] = classes
    return found


def class_lines(name: str, bases: Iterable[type[Options]], inlined: Iterable[type[Options]]) -> list[str]:
    lines = []
    for it in (it for options in inlined for it in options.declarations()):
        own = it.type.__name__ if isinstance(it.type, type) else re.sub(r"typing\.|pathlib\.", "", str(it.type))
        own = re.sub(r"^Optional\[(.*)\]$| \| None$", r"\1", it.kind.in_python if it.kind else own)
        default = "" if it.default in (None, ()) or it.default is False else f" Default: {it.default}."
        text = f"With False: {it.help[0].lower()}{it.help[1:]}" if it.default is True else it.help + default
        lines += [f"    {it.keyword}: {own} | None", f'    """{text}"""']
    parents = ", ".join(f"_{it.__name__}" for it in bases) or "TypedDict"
    return [f"\n\nclass {name}({parents}, total=False):", *(lines or ["    pass"])]


def source() -> str:
    taken = options_of_jobs()
    uses = Counter(it for classes in taken.values() for it in classes)
    uses.update([part for it in uses for part in it.parts().values()] * 2)
    shared = sorted((it for it in uses if uses[it] > 1 or it.parts()), key=lambda it: (bool(it.parts()), it.__name__))
    lines = [line for it in shared for line in class_lines(f"_{it.__name__}", it.parts().values(), [it])]
    for job, classes in taken.items():
        bases, own = [it for it in classes if it in shared], [it for it in classes if it not in shared]
        lines += class_lines(f"{job.title().replace('_', '')}Keywords", bases, own)
    return HEAD + "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8")
