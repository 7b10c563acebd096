"""The Python API: the jobs of the command line, under the same names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self, Unpack

import pandas as pd

from lattice_loaders.transcripts.sentences import read_word_lines
from lattice_store.api.arguments import (
    DecodeArguments,
    File,
    FileArguments,
    Files,
    Inputs,
    Names,
    ScoringArguments,
    SearchArguments,
    TextArguments,
    TrainLmArguments,
    TrainSssArguments,
    check_keywords,
    frame_of,
    listed,
    model_name,
    names_of,
    path_or_none,
    paths_of,
    pick,
    scoring_of,
    source_and_scoring,
    source_of,
)
from lattice_store.jobs import (
    catalog,
    compare,
    decode,
    draw,
    entropy,
    expand,
    explain,
    export,
    find,
    hmm,
    load,
    query,
    score,
    tag,
    train_sss,
    tune,
)
from lattice_store.jobs import graph as subgraphs
from lattice_store.jobs import train_lm as train
from lattice_store.model.graphs import WordGraph
from lattice_store.options.handwriting import SssSettings, TagSet
from lattice_store.options.ngrams import NGramSettings
from lattice_store.options.saving import Target
from lattice_store.options.searching import DecodeOptions, Engine, MethodOptions, Pruning, ScoringOptions, Source
from lattice_store.options.text import TextReading
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.graph_search import Method
from lattice_store.server.connection import Connection
from lattice_store.support import defaults
from lattice_store.support.errors import InputError
from lattice_store.support.kinds import Kind


class Store:
    """Lattices, models and runs in Neo4j. Work on files needs no database, and then none is started.

    >>> with Store() as store:
    ...     store.load("lattices/", corpus="calls")
    ...     paths = store.decode(corpus="calls", lm="model.arpa", nbest=10, run="rescored")

    Methods take the options of their commands as keywords, and return the commands' JSON Lines fields as a DataFrame.
    `inputs` is a file, a folder, a DataFrame, a networkx graph, or a list of those. If some items of a batch fail, the
    rest are done, and `BatchError` is raised with `failures` and `results`.

    Parameters
    ----------
    uri, username, password, database
        A Neo4j server. Without `uri`: the one in NEO4J_URI, or else the local one, which starts when it is needed.
    jobs
        Threads for each job. Default: the cores, at most 4.
    scheduler
        The address of a Dask scheduler to run jobs on.
    cache_mb
        Memory for pulled lattices and their networkx graphs.
    """

    def __init__(
        self,
        uri: str | None = None,
        username: str = "neo4j",
        password: str = "",
        database: str | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        cache_mb: int = defaults.CACHE_MB,
    ) -> None:
        connection = None if uri is None else Connection(uri, username, password, database)
        self._workspace = Workspace(connection, jobs=jobs, scheduler=scheduler, cache_mb=cache_mb)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the connection and the caches. A local server keeps running."""
        self._workspace.close()

    def load(
        self,
        inputs: Inputs,
        corpus: str,
        *,
        replace: bool = False,
        prune_beam: float | None = None,
        prune_posterior: float | None = None,
        **options: Unpack[FileArguments],
    ) -> pd.DataFrame:
        """Store lattices in a corpus. Other content under an id that is there needs `replace`."""
        source, scoring = source_and_scoring(inputs, options, FileArguments)
        pruning = Pruning(prune_beam, prune_posterior)
        return frame_of(load.load(self._workspace, source, corpus, replace, pruning, scoring))

    def load_lm(self, file: File, name: str, *, replace: bool = False, encoding: str | None = None) -> pd.DataFrame:
        """Store an ARPA file or a table of n-grams under a name."""
        return frame_of(load.load_lm(self._workspace, Path(file), name, replace, encoding))

    def load_references(
        self, references: File | Mapping[str, str], corpus: str, *, encoding: str | None = None
    ) -> pd.DataFrame:
        """Store what was really said, from a file or from {lattice id: text}."""
        if isinstance(references, Mapping):
            texts = {str(key): " ".join(find.words_of(text)) for key, text in references.items()}
            return frame_of(load.load_references(self._workspace, texts, corpus, encoding))
        return frame_of(load.load_references(self._workspace, Path(references), corpus, encoding))

    def expand(
        self,
        corpus: str,
        name: str,
        *,
        lattice: Names = None,
        max_edges: int = defaults.MAX_EDGES,
        grammar: File | None = None,
        parse_best: int | None = None,
        **options: Unpack[ScoringArguments],
    ) -> pd.DataFrame:
        """Store each lattice's history-annotated vertices: all if they have at most `max_edges`, or if that is 0."""
        source, scoring = Source(corpus=corpus, lattice_ids=names_of(lattice)), scoring_of(options)
        table = expand.expand(self._workspace, source, name, scoring, max_edges, path_or_none(grammar), parse_best)
        return frame_of(table)

    def decode(
        self,
        inputs: Inputs | None = None,
        *,
        nbest: int = 1,
        run: str | None = None,
        expansion: str | None = None,
        method: str | Method[Any] = "viterbi",
        engine: Engine | None = None,
        confidence: bool = True,
        store_posteriors: bool = False,
        **options: Unpack[DecodeArguments],
    ) -> pd.DataFrame:
        """The best paths, a row each. With `corpus` they are written back, and `attrs["run"]` names the run."""
        source, scoring = source_and_scoring(inputs, options, DecodeArguments)
        more = pick(MethodOptions, options)
        chosen = DecodeOptions(nbest, method, engine, expansion, run, confidence, store_posteriors, more)
        return frame_of(decode.decode(self._workspace, source, scoring, chosen))

    def find(
        self,
        phrase: str,
        inputs: Inputs | None = None,
        *,
        min_probability: float = 0.0,
        **options: Unpack[SearchArguments],
    ) -> pd.DataFrame:
        """The lattices that may hold a phrase, likeliest first."""
        source, scoring = source_and_scoring(inputs, options, SearchArguments)
        return frame_of(find.find(self._workspace, phrase, source, scoring, min_probability))

    def hmm(
        self,
        file: File,
        observations: File,
        *,
        nbest: int = 1,
        states: bool = False,
        trellis: bool = False,
        corpus: str | None = None,
        run: str | None = None,
        replace: bool = False,
        frame_shift: float = hmm.HmmOptions.frame_shift,
        encoding: str | None = None,
        **options: Unpack[ScoringArguments],
    ) -> pd.DataFrame:
        """Decode observation sequences with a hidden Markov model. With `corpus`, store the lattices and a run."""
        chosen = hmm.HmmOptions(nbest, states, trellis, corpus, run, replace, frame_shift, encoding)
        return frame_of(hmm.hmm(self._workspace, Path(file), Path(observations), scoring_of(options), chosen))

    def score(
        self,
        corpus: str,
        run: str,
        *,
        lattice: Names = None,
        oracle: bool = True,
        alignments: bool = False,
        confusions: int | None = None,
        ignore_case: bool = False,
        max_memory_mb: int = defaults.MAX_MEMORY_MB,
    ) -> pd.DataFrame:
        """A run's error rates in one row; with `alignments`, a row a lattice; or the commonest `confusions`."""
        table = score.score(
            self._workspace,
            corpus,
            run,
            names_of(lattice),
            oracle=oracle,
            alignments=alignments,
            confusions=confusions,
            ignore_case=ignore_case,
            max_memory_mb=max_memory_mb,
        )
        return frame_of(table)

    def compare(
        self, corpus: str, first_run: str, second_run: str, *, lattice: Names = None, ignore_case: bool = False
    ) -> pd.DataFrame:
        """One row: the lattices that changed, and the change in word error rate with its interval and p-value."""
        runs = first_run, second_run
        return frame_of(compare.compare(self._workspace, corpus, runs, names_of(lattice), ignore_case))

    def tune(
        self,
        corpus: str,
        *,
        lm_scales: str | Iterable[float] | None = None,
        word_penalties: str | Iterable[float] | None = None,
        lattice: Names = None,
        plot: File | None = None,
        ignore_case: bool = False,
        **options: Unpack[ScoringArguments],
    ) -> pd.DataFrame:
        """The word errors at each LM scale and word penalty, fewest first."""
        scoring, ids, picture = scoring_of(options), names_of(lattice), path_or_none(plot)
        table = tune.tune(self._workspace, corpus, scoring, lm_scales, word_penalties, ids, picture, ignore_case)
        return frame_of(table)

    def explain(self, text: str, inputs: Inputs | None = None, **options: Unpack[SearchArguments]) -> pd.DataFrame:
        """Why a text was not the result: its score beside the best path's, word by word."""
        source, scoring = source_and_scoring(inputs, options, SearchArguments)
        return frame_of(explain.explain(self._workspace, text, source, scoring))

    def draw(
        self,
        inputs: Inputs | None = None,
        *,
        output: File,
        to: Literal["svg", "png", "dot"] | None = None,
        max_arcs: int | None = None,
        reference: str | None = None,
        expansion: str | None = None,
        histories: bool = False,
        start: float | None = None,
        end: float | None = None,
        **options: Unpack[SearchArguments],
    ) -> pd.DataFrame:
        """Write a picture of one lattice, or of its expansion."""
        source, scoring = source_and_scoring(inputs, options, SearchArguments)
        chosen = draw.DrawOptions(to, max_arcs, reference, expansion, histories, start, end)
        return frame_of(draw.draw(self._workspace, source, Path(output), scoring, chosen))

    def entropy(
        self,
        texts: Files,
        lm: Files,
        *,
        word_boundary: str | None = None,
        corpus: str | None = None,
        run: Names = None,
        plot: File | None = None,
        **options: Unpack[TextArguments],
    ) -> pd.DataFrame:
        """Cross-entropy, perplexity and unknown words, a row a model. Give one text, or one for each model."""
        check_keywords(options, TextArguments)
        models, reading = list(map(model_name, listed(lm))), pick(TextReading, options)
        runs, picture = names_of(run), path_or_none(plot)
        table = entropy.entropy(self._workspace, paths_of(texts), models, reading, word_boundary, corpus, runs, picture)
        return frame_of(table)

    def export(
        self,
        inputs: Inputs | None = None,
        *,
        to: Literal["slf", "kaldi", "openfst", "graphml", "mesh", "arpa"],
        output: File,
        prune_beam: float | None = None,
        prune_posterior: float | None = None,
        **options: Unpack[SearchArguments],
    ) -> pd.DataFrame:
        """Write lattices to a file or a folder, rescored if `lm` is given; with `to="arpa"`, write `lm` itself."""
        check_keywords(options, SearchArguments)
        source = None if inputs is None and options.get("corpus") is None else source_of(inputs, options)
        scoring, pruning = pick(ScoringOptions, options), Pruning(prune_beam, prune_posterior)
        return frame_of(export.export(self._workspace, source, scoring, pruning, to, output))

    def train_lm(
        self,
        files: Files,
        *,
        name: str | None = None,
        output: File | None = None,
        replace: bool = False,
        counts: bool = False,
        held_out: File | None = None,
        **options: Unpack[TrainLmArguments],
    ) -> pd.DataFrame:
        """Estimate an n-gram model from text or from counts. Store it as `name`, or write it to `output` as ARPA."""
        check_keywords(options, TrainLmArguments)
        target = Target(name, path_or_none(output), replace)
        settings, reading = pick(NGramSettings, options), pick(TextReading, options)
        paths, other = paths_of(files), path_or_none(held_out)
        return frame_of(train.train_lm(self._workspace, paths, target, settings, reading, counts, other))

    def train_tagger(
        self,
        files: Files,
        *,
        name: str | None = None,
        output: File | None = None,
        replace: bool = False,
        order: int = 3,
        tags: TagSet = "penn",
        **options: Unpack[TextArguments],
    ) -> pd.DataFrame:
        """Train a part-of-speech tagger on CoNLL-U or word_TAG text."""
        check_keywords(options, TextArguments)
        target, reading = Target(name, path_or_none(output), replace), pick(TextReading, {**options, "tags": tags})
        return frame_of(train.train_tagger(self._workspace, paths_of(files), target, order, reading))

    def train_sss(
        self,
        inputs: Inputs | None = None,
        *,
        tagger: File,
        lm: File,
        references: File | None = None,
        name: str | None = None,
        output: File | None = None,
        replace: bool = False,
        **options: Unpack[TrainSssArguments],
    ) -> pd.DataFrame:
        """Train the model that the trellis methods of `decode` take, on trellises with references."""
        check_keywords(options, TrainSssArguments)
        source, target = source_of(inputs, options), Target(name, path_or_none(output), replace)
        models, settings = (model_name(tagger), model_name(lm)), pick(SssSettings, options)
        truth = path_or_none(references)
        return frame_of(train_sss.train_sss(self._workspace, source, truth, *models, target, settings))

    def tag(
        self,
        text: File | Iterable[str] | None = None,
        *,
        tagger: File,
        corpus: str | None = None,
        run: str | None = None,
        truth: bool = False,
        tags: TagSet | None = None,
        encoding: str | None = None,
    ) -> pd.DataFrame:
        """Tag a file or a list of sentences, or the tokens of a run. With `truth`, the accuracy on a tagged file."""
        workspace, model = self._workspace, model_name(tagger)
        if text is None and corpus is not None and run is not None and not truth:
            return frame_of(tag.tag_run(workspace, corpus, run, model))
        if text is None or corpus is not None or run is not None:
            raise InputError("give either a text, or corpus and run")
        if isinstance(text, str | os.PathLike):
            if truth:
                return frame_of(tag.tag_accuracy(workspace, Path(text), model, tags, encoding))
            return frame_of(tag.tag_lines(workspace, read_word_lines(text, encoding), model))
        if truth:
            raise InputError("the truth is a file of word_TAG text or CoNLL-U; give its path")
        return frame_of(tag.tag_lines(workspace, map(find.words_of, text), model))

    def graph(
        self,
        inputs: Inputs | None = None,
        *,
        expansion: str | None = None,
        **options: Unpack[SearchArguments],
    ) -> WordGraph:
        """One lattice, or its stored `expansion`, as a `networkx.MultiDiGraph` that is the caller's to change.

        With `lm`, it is the lattice's whole expansion under that model. `decode` and `load` take such graphs.
        """
        source, scoring = source_and_scoring(inputs, options, SearchArguments)
        return subgraphs.graph(self._workspace, source, scoring, expansion)

    def query(
        self,
        name: str | None = None,
        params: Mapping[str, Any] | None = None,
        *,
        cypher: str | None = None,
        write: bool = False,
    ) -> pd.DataFrame:
        """Run a named query, or `cypher`, which may change the store only with `write`. With neither, list them."""
        return frame_of(query.query(self._workspace, name, cypher, params or {}, write))

    def delete(self, kind: Kind, name: str, *, corpus: str | None = None) -> None:
        """Delete a stored thing, without asking."""
        catalog.delete(self._workspace, kind, name, corpus)

    def list(self, kind: Kind | None = None, *, corpus: str | None = None) -> pd.DataFrame:
        """What is stored."""
        return frame_of(catalog.list_things(self._workspace, kind, corpus))
