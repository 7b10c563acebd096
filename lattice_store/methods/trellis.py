"""The methods of `decode` that take the model of `train sss`."""

from __future__ import annotations

from functools import partial
from typing import cast

from lattice_store.handwriting.methods import decode_trellis
from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.handwriting import TrellisDecoding, TrellisMethod
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.scoring_setup.trained_models import SssRef, find_sss
from lattice_store.support.errors import InputError
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task


def trellis_method(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    method, given = cast(TrellisMethod, options.method), options.method_options
    if given.model is None:
        raise InputError(f"method {method} needs a trained model; make one with `train sss`, and give it as --model")
    unused = {
        "--lm and the other scoring options": setup.options
        != ScoringOptions(max_memory_mb=setup.options.max_memory_mb),
        "--expansion": options.expansion is not None,
        "--store-posteriors": options.store_posteriors,
        "--engine": options.engine == "networkx",
    }
    for flag in (flag for flag, is_given in unused.items() if is_given):
        raise InputError(f"method {method} scores by its --model alone, with its own search; leave out {flag}")
    decoding = TrellisDecoding(method, given.knob, given.recover, given.unique_tags)
    ref = find_sss(workspace, given.model)
    settings = {
        "model": ref.name,
        "model_digest": ref.digest,
        "recover": given.recover,
        "unique_tags": given.unique_tags,
    }
    if method == "pos-confidence":
        settings |= {"knob": ref.get(workspace).knob if given.knob is None else given.knob}
    return Decoder(partial(_decode, ref, decoding, options.nbest), settings)


def _decode(ref: SssRef, decoding: TrellisDecoding, count: int, task: Task) -> list[Path]:
    model = ref.get(task.workspace)
    words = task.lattice.words
    if 2 * sum(word in model.language.lm.vocabulary for word in words) < len(words):
        task.advice.note(
            "most words are unknown to the model's word n-gram; check --model, and the letter case (--case)"
        )
    return decode_trellis(task.lattice, model, decoding, count, task.setup.options.max_memory_mb)
