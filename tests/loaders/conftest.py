import logging

import pytest

from loaders.samples import write_symbols


@pytest.fixture
def save(tmp_path):
    def save(content, name="input"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def words(tmp_path):
    return write_symbols(tmp_path)


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "lattice_store")
    return caplog
