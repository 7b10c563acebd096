"""The methods of `decode`. To add one, write a factory and give it a line in `METHODS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from lattice_store.errors import InputError
from lattice_store.jobs.options import DecodeOptions
from lattice_store.jobs.workspace import Workspace

if TYPE_CHECKING:
    from lattice_store.jobs.scorer import Scorer
    from lattice_store.jobs.tasks import Task
    from lattice_store.model.path import Path


@dataclass(frozen=True)
class Decoder:
    """Made once on the client. It goes to workers with every chunk, so it must pickle, and be small."""

    decode: Callable[[Task], list[Path]]  # best first; raises InputError for a lattice that it cannot take
    settings: dict[str, Any] = field(default_factory=dict)  # all that decides its results, for the run to record


class Entry(NamedTuple):
    factory: str  # module:function, imported on use; it takes (Workspace, Scorer, DecodeOptions) and gives a Decoder
    options: tuple[str, ...] = ()  # the fields of MethodOptions that it takes


_TRELLIS = "lattice_store.jobs.trellis_methods:trellis_method"
_TRELLIS_OPTIONS = ("model", "recover", "unique_tags")

METHODS = {
    "viterbi": Entry("lattice_store.jobs.ngram_methods:viterbi"),
    "mbr": Entry("lattice_store.jobs.ngram_methods:mbr"),
    "pos": Entry(_TRELLIS, _TRELLIS_OPTIONS),
    "pos-confidence": Entry(_TRELLIS, (*_TRELLIS_OPTIONS, "knob")),
    "sss-conditional": Entry(_TRELLIS, _TRELLIS_OPTIONS),
    "sss-joint": Entry(_TRELLIS, _TRELLIS_OPTIONS),
    "combined": Entry(_TRELLIS, _TRELLIS_OPTIONS),
}


def make_decoder(workspace: Workspace, scorer: Scorer, options: DecodeOptions) -> Decoder:
    name = options.method
    if not isinstance(name, str):
        raise InputError("a method is given by its name")
    if name not in METHODS:
        raise InputError(f"there is no method '{name}'; use one of: {', '.join(METHODS)}")
    for option, value in vars(options.method_options).items():
        if value is not None and value is not False and option not in METHODS[name].options:
            takers = [other for other, entry in METHODS.items() if option in entry.options]
            flag = "--" + option.replace("_", "-")
            raise InputError(f"method {name} does not take {flag}; choose a --method that does: {', '.join(takers)}")
    module, _, function = METHODS[name].factory.partition(":")
    decoder: Decoder = getattr(import_module(module), function)(workspace, scorer, options)
    return replace(decoder, settings={"method": name, **decoder.settings})
