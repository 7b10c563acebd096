"""The methods that read category edges, and those that users define."""

from __future__ import annotations

import pathlib
import secrets
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from lattice_store.grammar.categories import category_edges
from lattice_store.grammar.parser import Parser
from lattice_store.grammar.tuple_methods import NlpSpeech, NlpSpeechNgram, TupleMethod
from lattice_store.methods.parsing import Parsing, make_parsing
from lattice_store.model.graphs import to_networkx
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import CategoryEdge
from lattice_store.search.paths.graph_search import Method, best_graph_paths
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task


def nlp_speech(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    return _decoder(NlpSpeech(), setup, options, {})


def nlp_speech_ngram(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    given = {"k_nlp": options.method_options.k_nlp, "k_wg": options.method_options.k_wg}
    method = NlpSpeechNgram(**{name: float(value) for name, value in given.items() if value is not None})
    return _decoder(method, setup, options, asdict(method))


def user_method(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    assert isinstance(options.method, Method)
    if options.method.category is None and options.method_options.grammar is not None:
        raise InputError("the method has no update for phrases; give it `category`, or leave out the grammar")
    # Functions cannot be compared, so no later call may take up this run if it is interrupted.
    return _decoder(options.method, setup, options, {"method_id": secrets.token_hex(8)})


def with_phrases(decoder: Decoder, grammar: pathlib.Path) -> Decoder:
    """The same paths, each read with the fewest skips and then the fewest phrases."""
    parsing = Parsing.of(grammar)
    log.info("the grammar only labels the best paths; to let it choose them, give --method nlp-speech-ngram")
    return Decoder(partial(_labelled, decoder, parsing.parser), decoder.settings | parsing.settings, True)


def _labelled(decoder: Decoder, parser: Parser, task: Task) -> list[Path]:
    return [replace(it, phrases=parser.best_phrases(it.words, NlpSpeech().ordering)) for it in decoder.decode(task)]


def _decoder(method: TupleMethod | Method[Any], setup: ScoringSetup, options: DecodeOptions, settings: Row) -> Decoder:
    parsing = make_parsing(options.method_options.grammar, options.method_options.parse_best)
    finds_phrases = isinstance(method, TupleMethod) or method.category is not None
    if finds_phrases and parsing is None and options.expansion is None:
        raise InputError("this method needs phrases; give --grammar, or an --expansion that was made with one")
    can_compile = isinstance(method, TupleMethod) and parsing is not None
    engine = options.engine or ("compiled" if can_compile else "networkx")
    if engine == "compiled" and not can_compile:
        raise InputError("stored phrases and methods of your own need the networkx engine; leave out --engine")
    if engine == "networkx" and setup.options.beam is not None:
        raise InputError("the networkx engine is always exact; leave out --beam")
    settings |= {"engine": engine, "confidence": options.confidence} | (parsing.settings if parsing else {})
    return Decoder(_Search(method, parsing, replace(options, engine=engine), finds_phrases), settings, finds_phrases)


@dataclass(frozen=True)
class _Search:
    method: TupleMethod | Method[Any]
    parsing: Parsing | None  # None for stored phrases, or none
    options: DecodeOptions
    finds_phrases: bool

    def __call__(self, task: Task) -> list[Path]:
        lattice, beam_nats = self.parsing.lattice_of(task) if self.parsing else (task.scored[0], None)
        paths = self._paths(task, lattice, task.scored[1])
        if beam_nats is not None:
            paths = [replace(path, exact=False) for path in paths]
        return with_confidences(paths, task.posteriors) if self.options.confidence else paths

    def _paths(self, task: Task, lattice: Lattice, scoring: Scoring) -> list[Path]:
        method, count = self.method, self.options.nbest
        if self.options.engine == "compiled" and self.parsing and isinstance(method, TupleMethod):
            return method.chart_paths(self.parsing.parser, lattice, scoring, count)
        edges = self._category_edges(task, lattice, scoring) if self.finds_phrases else ()
        graph = task.graph if lattice is task.scored[0] else to_networkx(lattice)
        if isinstance(method, TupleMethod):
            return method.graph_paths(graph, edges, scoring, count)
        return best_graph_paths(graph, scoring, count, method, edges)

    def _category_edges(self, task: Task, lattice: Lattice, scoring: Scoring) -> Sequence[CategoryEdge]:
        if self.parsing:
            plain = expand(lattice, replace(scoring, model=None))
            return [edge for _, edge in category_edges(self.parsing.parser, plain)]
        if task.subgraph.annotated is None or task.subgraph.annotated.categories is None:
            problem = "was made without a grammar" if task.subgraph.annotated else "is older than an edit"
            raise InputError(
                f"expansion '{self.options.expansion}' of lattice {lattice.id} {problem}; "
                "give --grammar, here or to `expand`"
            )
        return task.subgraph.annotated.categories
