"""The Python API: the jobs of the command line, under the same names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self, Unpack

import pandas as pd

from lattice_store.api import keywords
from lattice_store.api.arguments import File, Files, Given, Inputs, frame_of, paths_of
from lattice_store.jobs import catalog
from lattice_store.jobs.compare import compare
from lattice_store.jobs.correct import correct
from lattice_store.jobs.decode import decode
from lattice_store.jobs.draw import draw
from lattice_store.jobs.entropy import entropy
from lattice_store.jobs.expand import expand
from lattice_store.jobs.explain import explain
from lattice_store.jobs.export import export
from lattice_store.jobs.find import find
from lattice_store.jobs.graph import graph
from lattice_store.jobs.hmm import hmm
from lattice_store.jobs.load import load
from lattice_store.jobs.load_lm import load_lm
from lattice_store.jobs.load_metadata import load_metadata
from lattice_store.jobs.load_references import load_references
from lattice_store.jobs.load_speakers import load_speakers
from lattice_store.jobs.query import query
from lattice_store.jobs.review import review
from lattice_store.jobs.score import score
from lattice_store.jobs.tag import tag
from lattice_store.jobs.train_lm import train_lm
from lattice_store.jobs.train_sss import train_sss
from lattice_store.jobs.train_tagger import train_tagger
from lattice_store.jobs.transcribe import transcribe
from lattice_store.jobs.tune import tune
from lattice_store.model.graphs import WordGraph
from lattice_store.options.declaring import listed, model_name
from lattice_store.options.decoding import DecodeOptions, HmmOptions
from lattice_store.options.drawing import DrawOptions
from lattice_store.options.evaluating import Comparing, EntropyOptions, ScoreOptions
from lattice_store.options.handwriting import SssSettings, TrainSssOptions
from lattice_store.options.loading import (
    CorrectOptions,
    EncodingOptions,
    LoadLmOptions,
    LoadOptions,
    LoadReferencesOptions,
)
from lattice_store.options.ngrams import NGramSettings, TrainLmOptions
from lattice_store.options.reading import Reading, Source
from lattice_store.options.reviewing import ReviewOptions
from lattice_store.options.saving import Target
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.searching import ExpandOptions, ExportOptions, FindOptions, GraphOptions
from lattice_store.options.text import TaggerOptions, TagOptions, TextReading
from lattice_store.options.transcribing import TranscribeOptions
from lattice_store.options.tuning import TuneOptions
from lattice_store.pictures.review.page import ReviewPage
from lattice_store.running.workspace import Workspace
from lattice_store.server.connection import Connection
from lattice_store.support import defaults
from lattice_store.support.errors import BatchError
from lattice_store.support.kinds import Kind


class Store:
    """Lattices, models and runs in Neo4j. Work on files needs no database, and then none is started.

    >>> with Store() as store:
    ...     store.load("lattices/", corpus="calls")
    ...     paths = store.decode(corpus="calls", lm="model.arpa", nbest=10, run="rescored")

    Methods take the options of their commands as keywords, and return the commands' JSON Lines fields as a DataFrame.
    `inputs` is a file, a folder, a DataFrame, a networkx graph, a CTC matrix as an array, or a list of those.
    If some items of a batch fail, the rest are done, and `BatchError` is raised with `failures` and `results`.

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

    def load(self, inputs: Inputs, corpus: str, **options: Unpack[keywords.LoadKeywords]) -> pd.DataFrame:
        """Store lattices in a corpus. Other content under an id that is there needs `replace`."""
        given = Given(options, keywords.LoadKeywords)
        table = load(
            self._workspace,
            listed(inputs),
            corpus,
            given(Reading),
            given(Pruning),
            given(ScoringOptions),
            given(LoadOptions),
        )
        return frame_of(table)

    def load_lm(self, file: File, name: str, **options: Unpack[keywords.LoadLmKeywords]) -> pd.DataFrame:
        """Store an ARPA file or a table of n-grams under a name."""
        given = Given(options, keywords.LoadLmKeywords)
        return frame_of(load_lm(self._workspace, Path(file), name, given(LoadLmOptions)))

    def load_references(
        self, references: File | Mapping[str, str], corpus: str, **options: Unpack[keywords.LoadReferencesKeywords]
    ) -> pd.DataFrame:
        """Store what was really said, from a file or from {lattice id: text}."""
        given = Given(options, keywords.LoadReferencesKeywords)
        texts = references if isinstance(references, Mapping) else Path(references)
        return frame_of(load_references(self._workspace, texts, corpus, given(LoadReferencesOptions)))

    def load_speakers(self, file: File, corpus: str, **options: Unpack[keywords.LoadSpeakersKeywords]) -> pd.DataFrame:
        """Store who speaks when, from RTTM or STM."""
        given = Given(options, keywords.LoadSpeakersKeywords)
        return frame_of(load_speakers(self._workspace, Path(file), corpus, given(EncodingOptions)))

    def load_metadata(self, file: File, corpus: str, **options: Unpack[keywords.LoadMetadataKeywords]) -> pd.DataFrame:
        """Store properties of documents from a table, for `where` and Cypher."""
        given = Given(options, keywords.LoadMetadataKeywords)
        return frame_of(load_metadata(self._workspace, Path(file), corpus, given(EncodingOptions)))

    def correct(
        self, inputs: Files | Mapping[str, str], corpus: str, **options: Unpack[keywords.CorrectKeywords]
    ) -> pd.DataFrame:
        """Store corrections: the review page's download, edited transcripts, or {document id: its whole text}."""
        given, texts = (
            Given(options, keywords.CorrectKeywords),
            inputs if isinstance(inputs, Mapping) else paths_of(inputs),
        )
        return frame_of(correct(self._workspace, texts, corpus, given(CorrectOptions)))

    def expand(self, corpus: str, name: str, **options: Unpack[keywords.ExpandKeywords]) -> pd.DataFrame:
        """Store each lattice's history-annotated vertices: all if they have at most `max_edges`, or if that is 0."""
        given = Given(options, keywords.ExpandKeywords)
        return frame_of(expand(self._workspace, corpus, name, given(ScoringOptions), given(ExpandOptions)))

    def decode(self, inputs: Inputs | None = None, **options: Unpack[keywords.DecodeKeywords]) -> pd.DataFrame:
        """The best paths, a row each. With `corpus` they are written back, and `attrs["run"]` names the run."""
        given = Given(options, keywords.DecodeKeywords, inputs)
        return frame_of(decode(self._workspace, given(Source), given(ScoringOptions), given(DecodeOptions)))

    def transcribe(self, inputs: Inputs, **options: Unpack[keywords.TranscribeKeywords]) -> pd.DataFrame:
        """The text of recordings, as `decode` gives it. With `corpus`, store the lattices and run `attrs["run"]`."""
        given = Given(options, keywords.TranscribeKeywords)
        return frame_of(
            transcribe(self._workspace, listed(inputs), given(Reading), given(ScoringOptions), given(TranscribeOptions))
        )

    def find(
        self,
        phrase: str | Iterable[str] | None = None,
        inputs: Inputs | None = None,
        **options: Unpack[keywords.FindKeywords],
    ) -> pd.DataFrame:
        """The lattices that may hold a phrase, likeliest first. A list, or the file `phrases`, takes one pass too."""
        given = Given(options, keywords.FindKeywords, inputs)
        return frame_of(find(self._workspace, phrase, given(Source), given(ScoringOptions), given(FindOptions)))

    def hmm(self, file: File, observations: File, **options: Unpack[keywords.HmmKeywords]) -> pd.DataFrame:
        """Decode observation sequences with a hidden Markov model. With `corpus`, store the lattices and a run."""
        given = Given(options, keywords.HmmKeywords)
        return frame_of(hmm(self._workspace, Path(file), Path(observations), given(ScoringOptions), given(HmmOptions)))

    def score(  # type: ignore[misc]
        self,
        corpus: Inputs | None = None,
        run: str | None = None,
        *,
        inputs: Inputs | None = None,
        **options: Unpack[keywords.ScoreKeywords],
    ) -> pd.DataFrame:
        """The error rates of `score(corpus, run)`, or of `score(files, references=...)`, in one row.

        Or a row for each lattice with `alignments`, for each speaker with `by_speaker`, or the commonest `confusions`.
        """
        if run is None and inputs is None and options.get("references") is not None:
            corpus, inputs = None, corpus
        given = Given({**options, "corpus": corpus}, keywords.ScoreKeywords, inputs)
        return frame_of(score(self._workspace, given(Source), run, given(ScoringOptions), given(ScoreOptions)))

    def compare(  # type: ignore[misc]
        self,
        corpus: Inputs | None = None,
        first_run: File | None = None,
        second_run: str | None = None,
        *,
        inputs: Inputs | None = None,
        **options: Unpack[keywords.CompareKeywords],
    ) -> pd.DataFrame:
        """`compare(corpus, first_run, second_run)`, or `compare(first_file, second_file, references=...)`.

        One row: the lattices that changed, and the change in word error rate with its interval and p-value.
        """
        runs = [] if second_run is None else [str(first_run), second_run]
        if not runs and inputs is None:
            corpus, inputs = None, [it for side in (corpus, first_run) if side is not None for it in listed(side)]
        given = Given({**options, "corpus": corpus}, keywords.CompareKeywords, inputs)
        return frame_of(compare(self._workspace, given(Source), runs, given(Comparing)))

    def tune(  # type: ignore[misc]
        self, corpus: Inputs | None = None, *, inputs: Inputs | None = None, **options: Unpack[keywords.TuneKeywords]
    ) -> pd.DataFrame:
        """The word errors at each LM scale and word penalty, fewest first.

        It takes a corpus, or files and `references`. With `output`, all the weights are fitted and written there, and
        the rows are the held-out folds.
        """
        if (
            inputs is None
            and options.get("references") is not None
            and (not isinstance(corpus, str) or Path(corpus).exists())
        ):
            corpus, inputs = None, corpus
        given = Given({**options, "corpus": corpus}, keywords.TuneKeywords, inputs)
        return frame_of(tune(self._workspace, given(Source), given(ScoringOptions), given(TuneOptions)))

    def explain(
        self, text: str, inputs: Inputs | None = None, **options: Unpack[keywords.ExplainKeywords]
    ) -> pd.DataFrame:
        """Why a text was not the result: its score beside the best path's, word by word."""
        given = Given(options, keywords.ExplainKeywords, inputs)
        return frame_of(explain(self._workspace, text, given(Source), given(ScoringOptions)))

    def draw(
        self, inputs: Inputs | None = None, *, output: File, **options: Unpack[keywords.DrawKeywords]
    ) -> pd.DataFrame:
        """Write a picture of one lattice, or of its expansion."""
        given = Given(options, keywords.DrawKeywords, inputs)
        return frame_of(draw(self._workspace, given(Source), Path(output), given(ScoringOptions), given(DrawOptions)))

    def review(
        self, inputs: Inputs | None = None, *, output: File | None = None, **options: Unpack[keywords.ReviewKeywords]
    ) -> ReviewPage:
        """The page on which to check a transcript. A notebook shows it; with `output` it is written to that file."""
        given, path = Given(options, keywords.ReviewKeywords, inputs), None if output is None else Path(output)
        page, failures = review(self._workspace, given(Source), path, given(ScoringOptions), given(ReviewOptions))
        if failures:
            raise BatchError(failures, page)
        return page

    def entropy(self, texts: Files, lm: Files, **options: Unpack[keywords.EntropyKeywords]) -> pd.DataFrame:
        """Cross-entropy, perplexity and unknown words, a row a model. Give one text, or one for each model."""
        given = Given(options, keywords.EntropyKeywords)
        models = list(map(model_name, listed(lm)))
        return frame_of(entropy(self._workspace, paths_of(texts), models, given(TextReading), given(EntropyOptions)))

    def export(
        self, inputs: Inputs | None = None, *, to: str, output: File, **options: Unpack[keywords.ExportKeywords]
    ) -> pd.DataFrame:
        """Write transcripts or lattices to a file or a folder; with `to="arpa"`, write `lm` itself."""
        given = Given(options, keywords.ExportKeywords, inputs)
        source = Source.if_given(given.keywords)
        return frame_of(
            export(self._workspace, source, given(ScoringOptions), given(Pruning), to, output, given(ExportOptions))
        )

    def train_lm(self, files: Files, **options: Unpack[keywords.TrainLmKeywords]) -> pd.DataFrame:
        """Estimate an n-gram model from text or from counts. Store it as `name`, or write it to `output` as ARPA."""
        given = Given(options, keywords.TrainLmKeywords)
        table = train_lm(
            self._workspace,
            paths_of(files),
            given(Target),
            given(NGramSettings),
            given(TextReading),
            given(TrainLmOptions),
        )
        return frame_of(table)

    def train_tagger(self, files: Files, **options: Unpack[keywords.TrainTaggerKeywords]) -> pd.DataFrame:
        """Train a part-of-speech tagger on CoNLL-U or word_TAG text."""
        given = Given(options, keywords.TrainTaggerKeywords)
        table = train_tagger(self._workspace, paths_of(files), given(Target), given(TextReading), given(TaggerOptions))
        return frame_of(table)

    def train_sss(
        self, inputs: Inputs | None = None, *, tagger: File, lm: File, **options: Unpack[keywords.TrainSssKeywords]
    ) -> pd.DataFrame:
        """Train the model that the trellis methods of `decode` take, on trellises with references."""
        given = Given(options, keywords.TrainSssKeywords, inputs)
        table = train_sss(
            self._workspace,
            given(Source),
            model_name(tagger),
            model_name(lm),
            given(Target),
            given(SssSettings),
            given(TrainSssOptions),
        )
        return frame_of(table)

    def tag(
        self, text: File | Iterable[str] | None = None, *, tagger: File, **options: Unpack[keywords.TagKeywords]
    ) -> pd.DataFrame:
        """Tag a file or a list of sentences, or the tokens of a run. With `truth`, the accuracy on a tagged file."""
        given = Given(options, keywords.TagKeywords)
        return frame_of(tag(self._workspace, text, model_name(tagger), given(TagOptions)))

    def graph(self, inputs: Inputs | None = None, **options: Unpack[keywords.GraphKeywords]) -> WordGraph:
        """One lattice, or its stored `expansion`, as a `networkx.MultiDiGraph` that is the caller's to change.

        With `lm`, it is the lattice's whole expansion under that model. `decode` and `load` take such graphs.
        """
        given = Given(options, keywords.GraphKeywords, inputs)
        return graph(self._workspace, given(Source), given(ScoringOptions), given(GraphOptions))

    def query(
        self,
        name: str | None = None,
        params: Mapping[str, Any] | None = None,
        *,
        cypher: str | None = None,
        write: bool = False,
    ) -> pd.DataFrame:
        """Run a named query, or `cypher`, which may change the store only with `write`. With neither, list them."""
        return frame_of(query(self._workspace, name, cypher, params or {}, write))

    def delete(self, kind: Kind, name: str, *, corpus: str | None = None) -> None:
        """Delete a stored thing, without asking."""
        catalog.delete(self._workspace, kind, name, corpus)

    def list(self, kind: Kind | None = None, *, corpus: str | None = None) -> pd.DataFrame:
        """What is stored."""
        return frame_of(catalog.list_things(self._workspace, kind, corpus))
