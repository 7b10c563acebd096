"""Search each lattice for its best paths. For a corpus, write them back as a run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lattice_store.combination.weights import all_scores
from lattice_store.methods.registry import make_decoder
from lattice_store.model.path import Path, Token
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.chunks import items_of
from lattice_store.running.scorer import make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import map_lattices
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure, InputError

COLUMNS = ("lattice", "rank", "text", "score", "acoustic", "lm", "exact", "words")
GRAMMAR_COLUMNS = ("skips", "skipped", "phrases")


def decode(workspace: Workspace, source: Source, scoring: ScoringOptions, options: DecodeOptions) -> Table:
    """The fact `run` names the run that was written."""
    if source.corpus is None:
        given = {"--run": options.run, "--expansion": options.expansion, "--store-posteriors": options.store_posteriors}
        for flag in (flag for flag, value in given.items() if value):
            raise InputError(f"{flag} needs stored lattices; `load` the files, and give --corpus")
    if options.expansion is not None and (scoring.lm is not None or scoring.full_history):
        raise InputError("an expansion holds its own histories and LM scores; give either --expansion or --lm")
    if options.expansion is not None and scoring.rescorer:
        raise InputError("a rescorer seeks its candidates in the whole lattice; give either --expansion or --rescorer")
    scorer = make_scorer(workspace, scoring)
    decoder = make_decoder(workspace, scorer, options)
    facts: Row = {}
    if source.corpus is None:
        results = map_lattices(workspace, items_of(workspace, source, scorer), scorer, decoder.decode, "Decoding")
    else:
        from lattice_store.running.runs import decode_into_run

        results = decode_into_run(workspace, source, scorer, decoder, options, facts)
    columns = COLUMNS + (GRAMMAR_COLUMNS if decoder.finds_phrases else ())
    return Table(columns, path_rows(results), facts, writes=source.corpus is not None, optional_columns=("scores",))


def path_rows(results: Iterable[list[Path] | Failure]) -> Iterator[Row | Failure]:
    for result in results:
        yield from [result] if isinstance(result, Failure) else map(path_row, result)


def path_row(path: Path) -> Row:
    row = {name: getattr(path, name) for name in COLUMNS} | {"words": list(map(_word_row, path.tokens))}
    row |= {name: value for name in ("recording", "channel") if (value := getattr(path, name)) is not None}
    row |= {"scores": all_scores(path)} if path.scores else {}
    if path.phrases is not None:
        phrases = [{"category": it.category, "text": it.text, "meaning": it.meaning} for it in path.phrases]
        row |= {"skips": len(path.skipped_words), "skipped": list(path.skipped_words), "phrases": phrases}
    return row


def _word_row(token: Token) -> Row:
    row: Row = {"word": token.written, "start": token.start_seconds, "end": token.end_seconds}
    if token.annotations:
        row |= {"plain": token.word} if token.written != token.word else {}
        row |= {
            name: list(it) if isinstance(it, tuple) else it
            for name, it in token.annotations.items()
            if name != "written"
        }
    if token.confidence is not None:
        row["confidence"] = token.confidence
    if token.alternatives is not None:
        row["alternatives"] = [{"word": word, "posterior": posterior} for word, posterior in token.alternatives]
    if token.tag is not None:
        row["tag"] = token.tag
    if token.proposed:
        row["proposed"] = True
    return row
