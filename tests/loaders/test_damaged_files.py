"""A cut or corrupted file ends in a result or a clear error."""

import gzip
import random
import re

import pytest

from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.transcripts.references import read_references
from lattice_store.support.errors import Failure, InputError
from loaders import samples
from loaders.reading_help import best, read_all

ROUNDS = 250
INSERTS = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"'\\=,;.-_()[]{}<>&#\xff\x80"),
    *(
        b"nan",
        b"inf",
        b"-inf",
        b"1e999",
        b"1e308",
        b"-1",
        b"0",
        b"9" * 30,
        b"9" * 5000,
        b"\xff\xff\xff\x7f",
        "²".encode(),
    ),
]

pytestmark = pytest.mark.filterwarnings("error")


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        at, kind = chance.randrange(len(data) + 1), chance.randrange(7)
        lines, numbers = data.splitlines(keepends=True), list(re.finditer(rb"-?[\d.]+", data))
        if kind == 0:
            data = data[:at]
        elif kind == 1:
            data = data[:at] + data[at + chance.randint(1, 8) :]
        elif kind == 2:
            data = data[:at] + chance.randbytes(1) + data[at + 1 :]
        elif kind == 3 and lines:
            lines[chance.randrange(len(lines))] = chance.choice([b"", *lines])
            data = b"".join(lines)
        elif kind == 4 and numbers:
            number = chance.choice(numbers)
            data = data[: number.start()] + chance.choice(INSERTS) + data[number.end() :]
        else:
            data = data[:at] + chance.choice(INSERTS) + data[at + (kind == 5) :]
    return data


def damaged_copies(sample, save):
    chance = random.Random(sample.name)
    for number in range(ROUNDS):
        data = sample.data(3)
        yield save(damaged(gzip.compress(data, mtime=0) if number % 10 == 0 else data, chance))


def check_message(message, path):
    assert message.startswith(f"{path}:") and len(message) < 600, message


@pytest.mark.parametrize("sample", samples.LATTICES, ids=lambda sample: sample.name)
def test_lattices(sample, save, words):
    kinds = set()
    for number, path in enumerate(damaged_copies(sample, save)):
        items = read_all(path, words=words, format=sample.format if number % 2 else None)
        assert items
        for item in items:
            kinds.add(type(item))
            if isinstance(item, Failure):
                check_message(item.message, path)
            else:
                assert best(item).rank == 1
    assert len(kinds) == 2


@pytest.mark.parametrize("sample", [*samples.MODELS, samples.REFERENCES], ids=lambda sample: sample.name)
def test_models_and_references(sample, save):
    refused = 0
    for path in damaged_copies(sample, save):
        try:
            assert read_references(path) if sample is samples.REFERENCES else read_language_model(path).words
        except InputError as error:
            check_message(str(error), path)
            refused += 1
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize("make", [samples.slf, samples.kaldi_binary, samples.sphinx, samples.plf, samples.vosk])
def test_a_cut_is_never_taken_for_a_whole_lattice(make, save, words):
    """For formats that mark their end or their size. SLF cannot show a cut inside its very last number."""
    data = samples.Sample("", make).data(2)
    last = data.rindex(b"a=") + 3 if make is samples.slf else len(data) - 1
    assert [size for size in range(last) if not isinstance(read_all(save(data[:size]), words=words)[-1], Failure)] == []
