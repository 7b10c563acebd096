"""Whisper on one stretch of audio: transcribe it, and score other texts against it, from one pass of the encoder."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from lattice_store.recognizers.networks import device, fast_dtype, load_model, load_part
from lattice_store.recognizers.scorers.linear import Vocabulary, speed_up
from lattice_store.recognizers.scorers.token_tree import TokenTree
from lattice_store.recognizers.scorers.whisper_network import DecoderSteps, Listener, encode

SAMPLES_A_SECOND = 16_000
_MOST_TOKENS_A_SECOND = 10  # speech has about 4; more is a loop
_BEAM_NATS = 7.0


class Transcript(NamedTuple):
    text: str
    log_prob: float
    tokens: tuple[int, ...]


class Whisper:
    def __init__(self, name: str) -> None:
        model = load_model("WhisperForConditionalGeneration", name)
        self.tokenizer = load_part("AutoTokenizer", name)
        self.vocabulary = Vocabulary(model.proj_out)
        self.settings = model.generation_config
        self.network = model.model
        self._features = load_part("AutoFeatureExtractor", name)
        speed_up(self.network, returns=fast_dtype())

    def encode(self, samples: NDArray[np.float32]) -> torch.Tensor:
        """Up to 30 seconds at 16 kHz."""
        features = self._features(samples, sampling_rate=SAMPLES_A_SECOND, return_tensors="pt").input_features[0]
        return encode(self.network.encoder, features.to(device()))

    def tokens(self, text: str) -> list[int]:
        """Text that looks like a special token stays text."""
        found: list[int] = self.tokenizer.encode(text, add_special_tokens=False, split_special_tokens=True)
        return found

    def special(self, name: str) -> int:
        return int(self.tokenizer.convert_tokens_to_ids(f"<|{name}|>"))


class Hearing:
    def __init__(self, whisper: Whisper, encoded: torch.Tensor, seconds: float) -> None:
        self._whisper = whisper
        self._seconds = seconds
        self._listener = Listener(whisper.network.decoder, encoded)
        self.tree = TokenTree(DecoderSteps(self._listener), whisper.vocabulary)

    def start(self, prompt: str = "") -> list[int]:
        special = self._whisper.special
        before = [special("startofprev"), *self._whisper.tokens(" " + prompt)] if prompt else []
        return [*before, special("startoftranscript"), special("en"), special("transcribe"), special("notimestamps")]

    @torch.inference_mode()
    def transcripts(self, width: int, prompt: str = "") -> list[Transcript]:
        """Beam search. The best come first."""
        whisper, end = self._whisper, self._whisper.special("endoftext")
        live: list[tuple[float, int, tuple[int, ...]]] = [(0.0, self.tree.nodes(self.start(prompt))[-1], ())]
        ended: list[tuple[float, tuple[int, ...]]] = []
        for length in range(min(int(self._seconds * _MOST_TOKENS_A_SECOND) + 10, 224)):
            log_probs = self.tree.next_log_probs([node for _, node, _ in live])[:, : end + 1]
            log_probs[:, [token for token in whisper.settings.suppress_tokens or () if token < end]] = -torch.inf
            if not length:
                log_probs[:, [220, end]] = -torch.inf
            values, tokens = log_probs.topk(width)
            steps = sorted(
                (-(total + value), node, (*before, token))
                for (total, node, before), row_values, row_tokens in zip(live, values.tolist(), tokens.tolist())
                for value, token in zip(row_values, row_tokens)
            )[:width]
            floor = max([-steps[0][0], *(total for total, _ in ended)]) - _BEAM_NATS
            ended += [(-cost, path[:-1]) for cost, _, path in steps if path[-1] == end]
            live = [
                (-cost, self.tree.nodes(path[-1:], node)[0], path)
                for cost, node, path in steps
                if path[-1] != end and -cost >= floor
            ]
            if not live or len(ended) >= width:
                break
        ended = ended or [(total, path) for total, _, path in live]
        return [Transcript(whisper.tokenizer.decode(path).strip(), total, path) for total, path in sorted(ended)[::-1]]
