"""Tag a text or the tokens of a run, or measure a tagger against tagged text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path

from lattice_loaders.opening.input_file import words_of
from lattice_loaders.transcripts.sentences import read_tagged, read_word_lines
from lattice_store.options.text import TagOptions, TagSet, TextReading
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.trained_models import find_tagger
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.reporting import log
from lattice_store.tagger.accuracy import Accuracy, tagging_accuracy
from lattice_store.tagger.model import is_in_one_case

_LINES_AT_ONCE = 2000
_UNIVERSAL_TAGS = {
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM"),
    *("PART", "PRON", "PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"),
}


def tag(
    workspace: Workspace, text: str | PathLike[str] | Iterable[str] | None, tagger: str, options: TagOptions
) -> Table:
    """`text` is a file or sentences. With none, the tokens of a run are tagged."""
    corpus, run = options.corpus, options.run
    if text is None and corpus is not None and run is not None and not options.truth:
        return _tag_run(workspace, corpus, run, tagger)
    if text is None or corpus is not None or run is not None:
        raise InputError("give either a FILE, or --corpus and --run; from Python, either a text, or corpus and run")
    if isinstance(text, str | PathLike):
        if options.truth:
            return _accuracy(workspace, Path(text), tagger, options.tags, options.encoding)
        return _tag_lines(workspace, read_word_lines(text, options.encoding), tagger)
    if options.truth:
        raise InputError("the truth is a file of word_TAG text or CoNLL-U; give its path")
    return _tag_lines(workspace, map(words_of, text), tagger)


def _tag_lines(workspace: Workspace, lines: Iterable[Sequence[str]], tagger: str) -> Table:
    """A row for each line of words, blank ones included."""
    model, _ = find_tagger(workspace, tagger)

    def rows() -> Iterator[Row]:
        numbered = enumerate(lines, start=1)
        while batch := dict(islice(numbered, _LINES_AT_ONCE)):
            for (number, words), tags in zip(batch.items(), model.tag(list(batch.values())), strict=True):
                yield {"line": number, "words": words, "tags": tags}

    return Table(("line", "words", "tags"), rows())


def _accuracy(workspace: Workspace, truth: Path, tagger: str, tags: TagSet | None, encoding: str | None) -> Table:
    """Without `tags`, CoNLL-U gives its universal tags if the tagger has no others."""
    model, _ = find_tagger(workspace, tagger)
    tags = tags or ("universal" if _UNIVERSAL_TAGS.issuperset(model.tags[1:]) else "penn")
    sentences = list(read_tagged(truth, TextReading(encoding, tags=tags)))
    if not sentences:
        raise file_error(truth, None, "holds no tagged words; check that it is the right file")
    true_tags = [tag for sentence in sentences for _, tag in sentence]
    if 2 * sum(map(set(model.tags).__contains__, true_tags)) < len(true_tags):
        log.warning("most tags of %s are unknown to the tagger; check that both use the same tag set (--tags)", truth)
    return Table(Accuracy._fields, [tagging_accuracy(model, sentences)._asdict()])


def _tag_run(workspace: Workspace, corpus: str, run: str, tagger: str) -> Table:
    """Give every token of every path a `tag`. Case plays no part if the run is all in one."""
    from lattice_store.store.runs import find_run
    from lattice_store.store.token_tags import read_path_words, write_tags

    model, properties = find_tagger(workspace, tagger)
    node = find_run(workspace.database, corpus, run).node
    paths = read_path_words(workspace.database, node)
    sentences = [path.words for path in paths]
    if is_in_one_case(word for words in sentences for word in words):
        model = model.without_case()
    write_tags(workspace.database, node, paths, model.tag(sentences), properties)
    row = {"corpus": corpus, "run": run, "paths": len(paths), "tokens": sum(map(len, sentences))}
    return Table(tuple(row), [row])
