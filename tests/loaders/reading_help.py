"""Short ways to read a file and to list what a lattice holds."""

from itertools import groupby

from lattice_loaders.finding import read_file
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.reading import reader_of, transcript_format
from lattice_store.inputs.recognition import Recognition
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import ScoringOptions
from lattice_store.recognizers.ctc.alphabet import BLANK, INITIAL, SEPARATOR
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure


def read_all(path, **options):
    stage = Recognition(Workspace(), Reading(**options), ScoringSetup(ScoringOptions()))
    return [it for item in read_file(path, stage.reading) for it in stage.lattices_of(item)]


def lattices_in(path, **options):
    items = read_all(path, **options)
    assert [item.message for item in items if isinstance(item, Failure)] == []
    return items


def lattice_in(path, **options):
    (lattice,) = lattices_in(path, **options)
    return lattice


def refusal(path, **options):
    (failure,) = read_all(path, **options)
    assert isinstance(failure, Failure)
    assert failure.message.startswith(f"{path}:")
    return failure.message.removeprefix(f"{path}:")


def best(lattice, model=None):
    return best_paths(lattice, Scoring(lattice.scales, model))[0]


def scores(lattice, count=100):
    """{text: score}, best first."""
    return {path.text: path.score for path in best_paths(lattice, Scoring(lattice.scales), count)}


def timed_words(lattice):
    return [(token.word, token.start_seconds, token.end_seconds) for token in best(lattice).tokens]


def greedy_text(matrix):
    """What the likeliest token of each frame writes."""
    columns = [it for it, _ in groupby(matrix.probabilities().argmax(axis=1))]
    texts, roles = matrix.alphabet.texts, matrix.alphabet.roles
    written = (" " * (roles[it] in (SEPARATOR, INITIAL)) + texts[it] for it in columns if roles[it] != BLANK)
    return " ".join("".join(written).split())


def read_lines(path, encoding=None):
    with InputFile(path, encoding) as file:
        yield from file.lines()


def read_transcripts(path, format=None, as_reference=False):
    with InputFile(path) as file:
        return list(reader_of(format or transcript_format(file) or "text").transcripts(file, as_reference))
