"""Run a Hugging Face CTC model over a recording of any length, a window at a time."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lattice_store.media.channels import Samples
from lattice_store.media.windows import has_sound
from lattice_store.neural.loading import device, fast_dtype, load_model, load_part
from lattice_store.recognizers.ctc.alphabet import INITIAL, INNER, SEPARATOR, alphabet_of
from lattice_store.support.errors import InputError
from lattice_store.support.extras import SetupError, require

Rows = NDArray[np.float16]  # natural log probabilities, a row a frame

_WINDOW_SECONDS = 30.0
_CUT_RANGE_SECONDS = (18.0, 29.0)  # of a window; what follows the cut is heard again with the next one
_NEVER_NATS = -30.0

_lock = threading.Lock()


class CtcNetwork:
    def __init__(self, name: str, dtype: Any = None) -> None:
        self._model = load_model("AutoModelForCTC", name, dtype or fast_dtype())
        self._features = load_part("AutoFeatureExtractor", name)
        tokenizer, config = load_part("AutoTokenizer", name), self._model.config
        self.rate: int = self._features.sampling_rate
        self.tokens = tuple(it or "" for it in tokenizer.convert_ids_to_tokens(list(range(config.vocab_size))))
        self.blank: int = config.pad_token_id if config.pad_token_id is not None else tokenizer.pad_token_id or 0
        delimiter = str(getattr(tokenizer, "word_delimiter_token", None))
        self.separator = delimiter if delimiter in self.tokens else None
        self._hop = self._samples_per_frame(name)
        self.frame_seconds = self._hop / self.rate
        try:
            self._roles = alphabet_of(self.tokens, self.blank, self.separator).roles
        except InputError:  # phonemes, say: a pause between any two will do
            self._roles = alphabet_of(self.tokens, self.blank, "each").roles

    def rows_of(self, blocks: Iterable[Samples]) -> Iterator[Rows]:
        """The matrix, in parts. Frame `f` begins at `f * frame_seconds`, however the recording was cut."""
        window = round(_WINDOW_SECONDS / self.frame_seconds) * self._hop
        waiting: list[Samples] = [np.empty(0, np.float32)]
        size = 0
        for block in blocks:
            waiting.append(block)
            size += len(block)
            while size > window:
                samples = np.concatenate(waiting)
                rows = self._rows(samples[:window])
                cut = self._longest_pause(rows)
                yield rows[:cut]
                waiting, size = [samples[cut * self._hop :]], size - cut * self._hop
        yield self._rows(np.concatenate(waiting))

    def _rows(self, samples: Samples) -> Rows:
        if has_sound(samples, self.rate):
            return self._run(samples)
        rows = np.full((max(1, len(samples) // self._hop), len(self.tokens)), _NEVER_NATS, np.float16)
        rows[:, self.blank] = 0
        return rows

    def _run(self, samples: Samples) -> Rows:
        torch = require("torch")
        inputs = self._features(samples, sampling_rate=self.rate, return_tensors="pt")
        with torch.inference_mode():
            logits = self._model(**inputs.to(device=device(), dtype=self._model.dtype)).logits[0]
            rows: Rows = logits.float().log_softmax(-1).clamp(min=-6e4).half().cpu().numpy()
        return rows

    def _samples_per_frame(self, name: str) -> int:
        config = self._model.config
        if hasattr(config, "conv_stride") and not getattr(config, "add_adapter", False):
            return int(np.prod(config.conv_stride))
        step = round(1.92 * self.rate)  # a whole number of frames, for any usual length of one
        noise = np.random.default_rng(0).normal(0, 0.1, 2 * step).astype(np.float32)
        if (frames := len(self._run(noise)) - len(self._run(noise[:step]))) <= 0:
            raise SetupError(f"the model {name} gives no more frames for more sound; choose another --recognizer")
        return round(step / frames)

    def _longest_pause(self, rows: Rows) -> int:
        """The frame to cut at. The network's own pauses are used, since noise or music can fill the sound's."""
        low, high = (round(seconds / self.frame_seconds) for seconds in _CUT_RANGE_SECONDS)
        roles = self._roles[rows.argmax(axis=1)]
        written = [-1, *np.flatnonzero((roles == INNER) | (roles == INITIAL)).tolist(), len(rows)]
        best, cut = -np.inf, high
        for before, after in pairwise(written):
            [separators] = (roles[before + 1 : after] == SEPARATOR).nonzero()
            earliest = before + 1 + (separators[0] + 1 if len(separators) else 0)
            place = int(np.clip(max((before + after + 1) // 2, earliest), low, high))
            parts_words = len(separators) or before < 0 or (after < len(rows) and roles[after] == INITIAL)
            merit = min(place - before, after - place) + place / 100 + len(rows) * bool(parts_words)
            if earliest <= place <= after and merit > best:
                best, cut = merit, place
        return int(cut)


def network_of(name: str, revision: str) -> CtcNetwork:
    """The last one used stays loaded."""
    with _lock:
        return _loaded(name, revision)


@lru_cache(maxsize=1)
def _loaded(name: str, _revision: str) -> CtcNetwork:
    return CtcNetwork(name)
