"""Choose a device, and load Hugging Face models without running code of theirs."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from lattice_store.media.files import digest_of
from lattice_store.support.errors import InputError
from lattice_store.support.extras import SetupError, require
from lattice_store.support.reporting import log

DEVICE_VARIABLE = "LATTICE_STORE_DEVICE"
_UNUSED_WEIGHTS = re.compile(r"masked_spec_embed$|^encoder\.pooler\.")

# Without these, transformers and its client ask the hub even for a cached model.
os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "1")
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")


@cache
def device() -> Any:
    """The torch device that `LATTICE_STORE_DEVICE` names; else a GPU if torch finds one; else the CPU."""
    torch = require("torch")
    found = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    name = os.environ.get(DEVICE_VARIABLE) or found
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError, ImportError):
        raise SetupError(f"{DEVICE_VARIABLE} is '{name}', which torch cannot use here; try {found}") from None


@cache
def fast_dtype() -> Any:
    """bfloat16 where the device has instructions for it; elsewhere it is far slower than float32."""
    torch = require("torch")
    if device().type == "cuda":
        is_native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        is_native = device().type == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.bfloat16 if is_native else torch.float32


def load_model(class_name: str, name: str, dtype: Any = None, **settings: Any) -> Any:
    """A model such as `AutoModelForCTC`, by hub name or from a folder, on `device()` and ready for inference.

    Weights are read as tensors only, so a pickled checkpoint runs no code either.
    """
    dtype = dtype or require("torch").float32
    model, report = load_part(class_name, name, dtype=dtype, weights_only=True, output_loading_info=True, **settings)
    if missing := sorted(it for it in report["missing_keys"] if not _UNUSED_WEIGHTS.search(it)):
        listed = ", ".join(missing[:3]) + f" and {len(missing) - 3} more" * (len(missing) > 3)
        raise SetupError(f"the model {name} lacks the weights {listed}; choose one that was trained for this task")
    return model.to(device()).eval().requires_grad_(False)


def load_part(class_name: str, name: str, **settings: Any) -> Any:
    """Any class of transformers that has `from_pretrained`: `AutoConfig`, `AutoTokenizer`, `AutoFeatureExtractor`.

    The hub is asked only for what is not yet on this machine, so a second run needs no network.
    """
    if not os.path.isdir(name) and (name.startswith((".", "/", "~")) or os.path.exists(name)):  # noqa: PTH110, PTH112
        raise SetupError(f"{name}: no such folder; give a model's folder, or its name on huggingface.co")
    load = partial(_load, getattr(require("transformers"), class_name), name, **settings)
    try:
        try:
            with _quiet(bars=False):
                return load(local_files_only=True)
        except Exception:  # a part that is missing from the cache shows as almost anything
            if os.path.isdir(name):  # noqa: PTH112
                raise
        if "Model" in class_name or "For" in class_name:  # its other parts are small
            log.info("Fetching %s%s from huggingface.co. That happens once.", name, _size_of(name))
        with _quiet(bars=True):
            return load()
    except (SetupError, InputError, MemoryError):
        raise
    except Exception as error:
        raise SetupError(f"the model {name} cannot be loaded: {_reason(error, class_name)}") from None


def revision_of(name: str) -> str:
    """What changes whenever the model does: the commit of a hub's model on this machine, or a folder's content."""
    if os.path.isdir(name):  # noqa: PTH112 (never raises)
        files = sorted(it for it in Path(name).iterdir() if it.is_file())
        return hashlib.sha256(repr([(it.name, digest_of(it)) for it in files]).encode()).hexdigest()[:40]
    find = partial(require("huggingface_hub").try_to_load_from_cache, name, "config.json")
    if name.startswith((".", "/", "~")) or not isinstance(find(), str):
        load_part("AutoConfig", name)  # fetches it, or says why not
    return Path(find()).parent.name


def model_type_of(name: str) -> str:
    """As its configuration names it. Call `revision_of` first, which fetches that; neither needs torch after."""
    is_folder = os.path.isdir(name)  # noqa: PTH112 (never raises)
    path = (
        Path(name, "config.json")
        if is_folder
        else require("huggingface_hub").try_to_load_from_cache(name, "config.json")
    )
    try:
        return str(json.loads(Path(path).read_bytes())["model_type"])
    except (OSError, ValueError, LookupError, TypeError):  # loading it will say what is wrong
        return ""


def _size_of(name: str) -> str:
    hub = require("huggingface_hub")
    for file in "model.safetensors", "pytorch_model.bin":
        with suppress(Exception):  # the download will say what is wrong
            return f" ({hub.get_hf_file_metadata(hub.hf_hub_url(name, file)).size / 1e6:,.0f} MB)"
    return ""


def _load(kind: Any, name: str, **settings: Any) -> Any:
    part = kind.from_pretrained(name, trust_remote_code=False, **settings)
    # Given only a model's configuration, transformers makes a tokenizer of special tokens alone, and says nothing.
    if hasattr(part, "get_vocab") and not (part.vocab_size and part.get_vocab().keys() - set(part.all_special_tokens)):
        raise SetupError(f"the model {name} has no vocabulary; save its tokenizer's files beside its weights")
    return part


def _reason(error: Exception, class_name: str) -> str:
    text = str(error).strip() or type(error).__name__
    if "trust_remote_code" in text:
        return "it needs code from its own repository, which is never run; choose a model that transformers knows"
    if "Unrecognized configuration class" in text:
        return f"it is not of the kind {class_name.removeprefix('AutoModelFor')}; choose another"
    return f"{text.splitlines()[0].rstrip('.')}; check its name or folder, and the network"


@contextmanager
def _quiet(bars: bool) -> Iterator[None]:
    logging = require("transformers.utils.logging")
    verbosity, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if had_bars and not bars:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if had_bars and not bars:
            logging.enable_progress_bar()
