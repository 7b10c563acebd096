"""Compiled language models in the cache, by digest."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from lattice_store.model.language_model import LanguageModel, Trie
from lattice_store.search.expansion.history_bounds import HistoryBounds, bounds_of, remember_bounds
from lattice_store.support import cache

_FOLDER = "models"
_SMALLEST_FILE_BYTES = 200_000  # a smaller file is read as fast as its cached form


def cached_model(digest: str) -> LanguageModel | None:
    if (found := cache.find(_FOLDER, digest)) is None:
        return None
    words, order, trie, bounds = found
    model = LanguageModel(tuple(words.split("\n")), Trie(*map(np.asarray, trie)), order)
    remember_bounds(model, HistoryBounds(*map(np.asarray, bounds)))
    vars(model)["digest"] = digest  # saves hashing it again
    return model


def keep_model(model: LanguageModel) -> None:
    cache.keep(_FOLDER, model.digest, ("\n".join(model.words), model.order, [*model.trie], [*bounds_of(model)]))


def forget_model(digest: str) -> None:
    cache.drop_older()
    cache.path_of(_FOLDER, digest).unlink(missing_ok=True)


def model_of_file(path: Path, read: Callable[[], LanguageModel], *settings: str | None) -> LanguageModel:
    """The cached form of a model file, while its size, its change times and the settings of `read` stay the same."""
    if not path.is_file() or (status := path.stat()).st_size < _SMALLEST_FILE_BYTES:
        return read()
    key = str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino, settings
    if (model := cached_model(cache.find(_FOLDER, key) or "")) is None:
        keep_model(model := read())
        cache.keep(_FOLDER, key, model.digest)
    return model
