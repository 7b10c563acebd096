"""What a stored lattice needs of its models and hotwords, so that it scores the same once their files are gone."""

from __future__ import annotations

import json
import zlib
from dataclasses import replace
from typing import Any

from lattice_store.model.excerpt import NGrams, excerpt_of
from lattice_store.model.language_model import UNKNOWN_SPELLINGS
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import ModelRef
from lattice_store.scoring_setup.mixtures import MixtureRef, parts_of
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import InputError


def packed_excerpts(workspace: Workspace, setup: ScoringSetup, lattice: Lattice) -> bytes | None:
    """Compressed JSON: by the digest of each model its order and n-grams, and by that of the hotwords their list."""
    refs = [*parts_of(setup.lm), *parts_of(setup.old_lm)]
    ngrams = [excerpt_of(ref.get(workspace), lattice) for ref in refs]
    if isinstance(setup.lm, MixtureRef):
        _keep_unknown_shares(setup.lm.get(workspace), ngrams)
    parts: dict[str, Any] = {
        ref.digest: [ref.get(workspace).order, list(it.items())] for ref, it in zip(refs, ngrams, strict=True)
    }
    if setup.hotwords:
        parts[setup.hotwords.digest] = list(setup.hotwords.phrases().items())
    return zlib.compress(json.dumps(parts).encode()) if parts else None


def lacks_models(workspace: Workspace, setup: ScoringSetup) -> bool:
    try:
        for ref in (*parts_of(setup.lm), *parts_of(setup.old_lm)):
            ref.get(workspace)
        return bool(setup.hotwords and not setup.hotwords.phrases())
    except InputError:
        return True


def with_excerpts(setup: ScoringSetup, packed: bytes) -> ScoringSetup:
    parts = json.loads(zlib.decompress(packed))

    def swap(ref: ModelRef) -> ModelRef:
        if ref.digest not in parts:
            return ref
        order, ngrams = parts[ref.digest]
        return replace(ref, excerpt=model_from_ngrams({tuple(words): tuple(it) for words, it in ngrams}, order))

    lm, hotwords = setup.lm, setup.hotwords
    if hotwords and hotwords.digest in parts:
        hotwords = replace(hotwords, factors={tuple(words): factor for words, factor in parts[hotwords.digest]})
    lm = replace(lm, parts=tuple(map(swap, lm.parts))) if isinstance(lm, MixtureRef) else lm and swap(lm)
    return replace(setup, lm=lm, old_lm=setup.old_lm and swap(setup.old_lm), hotwords=hotwords)


def _keep_unknown_shares(whole: Mixture, ngrams: list[NGrams]) -> None:
    """A part's <unk> is shared among the words that only the others list, and the excerpts list fewer."""
    unigrams: list[NGrams] = [{words: (0, 0) for words in it if len(words) == 1} for it in ngrams[: len(whole.parts)]]
    small = Mixture(tuple(map(model_from_ngrams, unigrams)), whole.weights)
    for place, part in enumerate(ngrams[: len(whole.parts)]):
        shift = whole.log10_unknown_shares[place] - small.log10_unknown_shares[place]
        part |= {words: (it[0] + shift, it[1]) for words, it in part.items() if words[-1] in UNKNOWN_SPELLINGS}
