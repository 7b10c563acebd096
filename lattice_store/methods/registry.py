"""From the options of `decode` to the decoder of their method. A method's module is imported when it is used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path, Token
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.methods import METHODS, USER_METHOD, Entry
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import InputError

if TYPE_CHECKING:
    from lattice_store.tasks.decoder import Decoder
    from lattice_store.tasks.each_lattice import Task


def make_decoder(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    name, chosen = _look_up(options.method)
    for option, value in vars(options.method_options).items():
        if value is not None and value is not False and option not in chosen.options:
            takers = [other for other, entry in METHODS.items() if option in entry.options]
            flag = "--" + option.replace("_", "-")
            raise InputError(f"method {name} does not take {flag}; choose a --method that does: {', '.join(takers)}")
    if setup.rescorers and name not in ("viterbi", "mbr"):
        raise InputError(f"method {name} ranks paths in its own way; leave out --rescorer, or use viterbi or mbr")
    module, _, function = chosen.factory.partition(":")
    decoder: Decoder = getattr(import_module(f"{__package__}.{module}"), function)(workspace, setup, options)
    if name == "viterbi" and options.method_options.grammar is not None:
        from lattice_store.methods.grammar import with_phrases

        decoder = with_phrases(decoder, options.method_options.grammar)
    return replace(decoder, decode=partial(_annotated, decoder.decode), settings={"method": name, **decoder.settings})


def best_path_decoder(workspace: Workspace) -> Callable[[Task], list[Path]]:
    """With confidences."""
    return make_decoder(workspace, ScoringSetup(ScoringOptions()), DecodeOptions()).decode


def _annotated(decode: Callable[[Task], list[Path]], task: Task) -> list[Path]:
    paths, derived = decode(task), vars(task)  # only what the method has used
    searched = derived["scored"][0] if "scored" in derived and derived["scored"][0].annotations else task.lattice
    paths = _with_proposals_marked(paths, task.lattice) if task.setup.uses_networks else paths
    is_calibrated = not derived.keys().isdisjoint(("posteriors", "stretches")) and task.calibration is not None
    searched = searched if searched is task.lattice else replace(searched, origin=task.lattice.origin)
    return annotated(paths, searched, is_calibrated=is_calibrated)


def _with_proposals_marked(paths: list[Path], lattice: Lattice) -> list[Path]:
    """A word that Whisper added has no arc in the lattice to be traced to."""
    ends = (lattice.state_number[it].tolist() for it in (lattice.source, lattice.target))
    arcs = set(zip(*ends, map(lattice.word_at, range(lattice.arc_count)), strict=True))

    def marked(token: Token) -> Token:
        return token if (token.from_state, token.to_state, token.word) in arcs else replace(token, proposed=True)

    return [replace(path, tokens=tuple(map(marked, path.tokens))) for path in paths]


def _look_up(method: object) -> tuple[str, Entry]:
    if isinstance(method, str):
        if method not in METHODS:
            raise InputError(f"there is no method '{method}'; use one of: {', '.join(METHODS)}")
        return method, METHODS[method]
    from lattice_store.search.paths.graph_search import Method

    if not isinstance(method, Method):
        raise InputError(f"the method is a {type(method).__name__}; give a name, or a lattice_store.Method")
    if method.name in METHODS:
        raise InputError(f"'{method.name}' names a built-in method; give yours another name")
    return method.name, USER_METHOD
