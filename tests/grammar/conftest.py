from pathlib import Path

import pytest

from lattice_loaders.models.jsgf import read_grammar
from lattice_store.grammar.parser import Parser


@pytest.fixture
def parser_of(tmp_path):
    def read(text):
        (tmp_path / "test.jsgf").write_bytes(text if isinstance(text, bytes) else text.encode())
        return Parser(read_grammar(tmp_path / "test.jsgf"))

    return read


@pytest.fixture
def travel():
    return Path(__file__).resolve().parents[2] / "examples" / "travel"
