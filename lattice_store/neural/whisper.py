"""Whisper on one stretch of audio: transcribe it, and score other texts against it, from one pass of the encoder."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from lattice_store.neural.beam import Beam, beam_search
from lattice_store.neural.linear import Vocabulary, speed_up
from lattice_store.neural.loading import device, fast_dtype, load_model, load_part
from lattice_store.neural.pieces import Text, by_word, tokenized
from lattice_store.neural.token_tree import TokenTree
from lattice_store.neural.whisper_network import DecoderSteps, EncoderStates, encode
from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.errors import InputError

SAMPLES_A_SECOND = 16_000
ENGLISH = "en"

_MULTILINGUAL_TOKENS = 51_865  # older checkpoints tell it by nothing else
# English speech has about 4, and some scripts 20; many more is a loop.
_MOST_ENGLISH_TOKENS_A_SECOND, _MOST_TOKENS_A_SECOND = 10, 30
_BEAM_NATS = 7.0
_STATE_SECONDS, _MEDIAN_STATES = 0.02, 7


class Transcript(NamedTuple):
    text: str
    log_prob: float


class Whisper:
    def __init__(self, name: str) -> None:
        model = load_model("WhisperForConditionalGeneration", name)
        self.tokenizer = load_part("AutoTokenizer", name)
        self.vocabulary = Vocabulary(model.proj_out)
        self.network = model.model
        self.end = self.special("endoftext")
        settings = model.generation_config
        self.never = [token for token in settings.suppress_tokens or () if token < self.end]
        self.never_first = [*self.tokenizer.encode(" ", add_special_tokens=False), self.end]
        first, after = self.special("startoftranscript") + 1, self.special("translate")
        tokens = range(first, after) if model.config.vocab_size >= _MULTILINGUAL_TOKENS else ()
        self.languages = {re.sub(r"\W", "", self.tokenizer.convert_ids_to_tokens(it)): it for it in tokens}
        layers, heads = model.config.decoder_layers, model.config.decoder_attention_heads
        upper_half = list(product(range(layers // 2, layers), range(heads)))
        self.alignment_heads = getattr(settings, "alignment_heads", None) or upper_half
        self._features = load_part("AutoFeatureExtractor", name)
        speed_up(self.network, returns=fast_dtype())

    def encode(self, samples: NDArray[np.float32]) -> bytes:
        """The encoder's states for up to 30 seconds, in the device's fast type."""
        features = self._features(samples, sampling_rate=SAMPLES_A_SECOND, return_tensors="pt").input_features[0]
        sound_states = int(len(samples) / SAMPLES_A_SECOND / _STATE_SECONDS)
        return (
            encode(self.network.encoder, features.to(device()), sound_states).cpu().view(torch.uint8).numpy().tobytes()
        )

    def special(self, name: str) -> int:
        return int(self.tokenizer.convert_tokens_to_ids(f"<|{name}|>"))

    def start(self, language: str) -> list[int]:
        if self.languages and language not in self.languages:
            raise InputError(f"Whisper does not know the language '{language}'; check --language")
        task = [self.languages[language], self.special("transcribe")] if self.languages else []
        return [self.special("startoftranscript"), *task, self.special("notimestamps")]


class EncodedAudio:
    """All its calls share one tree of tokens, so scoring a text near the transcript computes only what differs."""

    def __init__(self, whisper: Whisper, encoded: bytes) -> None:
        self._whisper = whisper
        states = torch.frombuffer(bytearray(encoded), dtype=fast_dtype()).view(-1, whisper.network.config.d_model + 1)
        self._states = EncoderStates(whisper.network.decoder, states.to(device()))
        self._tree = TokenTree(DecoderSteps(self._states), whisper.vocabulary)

    def speech(self) -> tuple[str, float, float]:
        """The likeliest language, its probability, and that of no speech at all."""
        whisper, tree = self._whisper, self._tree
        [log_probs] = tree.next_log_probs(tree.nodes([whisper.special("startoftranscript")]))
        silent = float(log_probs[whisper.special("notimestamps") - 1].exp())  # that token has had two names
        if not whisper.languages:
            return ENGLISH, 1.0, silent
        shares = log_probs[list(whisper.languages.values())].softmax(dim=0)
        return list(whisper.languages)[int(shares.argmax())], float(shares.max()), silent

    @torch.inference_mode()
    def letter_seconds(self, text: str, language: str, seconds: float) -> list[float]:
        """When each letter's token begins, and when the last ends: the likeliest way through the cross-attention."""
        whisper, start = self._whisper, self._whisper.start(language)
        cut = whisper.tokenizer(
            f" {text}", add_special_tokens=False, split_special_tokens=True, return_offsets_mapping=True
        )
        tokens = torch.tensor([*start, *cut["input_ids"]], device=device())
        steps, places = DecoderSteps(self._states, whisper.alignment_heads), torch.arange(len(tokens), device=device())
        steps(tokens, places, places[:, None] >= places)
        weights = torch.stack(steps.attention)[:, :, : max(1, int(seconds / _STATE_SECONDS))].softmax(dim=2)
        spread, mean = torch.std_mean(weights, dim=1, keepdim=True, unbiased=False)
        fits = median_filter(((weights - mean) / (spread + 1e-9)).cpu().numpy(), (1, 1, _MEDIAN_STATES)).mean(axis=0)
        first_states = _first_columns(fits[len(start) - 1 :])
        ends = [end - 1 for _, end in cut["offset_mapping"]]
        return [float(it) for it in first_states[np.searchsorted(ends, range(len(text) + 1), "right")] * _STATE_SECONDS]

    def language_of(self, text: Text) -> str:
        """The likeliest, unless English suits the text better: Whisper takes accents for other languages."""
        detected = self.speech()[0]
        return (
            detected
            if detected == ENGLISH
            else max(ENGLISH, detected, key=lambda it: sum(self.log_probs([text], it)[0]))
        )

    def log_probs(self, texts: Sequence[Text], language: str) -> list[list[float]]:
        """Of each piece of each text; for a whole text, last of its end."""
        whisper, start = self._whisper, self._whisper.start(language)
        cut = [tokenized(whisper.tokenizer, text.pieces, " ") for text in texts]
        ends = [[whisper.end] * text.is_whole for text in texts]
        sequences = [[*start, *tokens, *end] for (tokens, _), end in zip(cut, ends, strict=True)]
        if (longest := max(map(len, sequences))) > (most := whisper.network.config.max_target_positions):
            raise InputError(f"a candidate has {longest} tokens for 30 seconds, and Whisper takes {most} at most")
        return [
            by_word(row, owners + [len(text.pieces)] * text.is_whole, len(text.pieces) + text.is_whole)
            for row, (_, owners), text in zip(self._tree.log_probs(sequences, len(start)), cut, texts, strict=True)
        ]

    def transcripts(self, seconds: float, language: str, width: int) -> list[Transcript]:
        """The best come first."""

        def allowed(log_probs: torch.Tensor, length: int) -> torch.Tensor:
            log_probs[:, whisper.never + whisper.never_first * (length == 0)] = -torch.inf
            return log_probs[:, : whisper.end + 1]

        whisper = self._whisper
        pace = _MOST_ENGLISH_TOKENS_A_SECOND if language == ENGLISH else _MOST_TOKENS_A_SECOND
        most = min(int(seconds * pace) + 10, whisper.network.config.max_target_positions // 2)
        found = beam_search(self._tree, whisper.start(language), whisper.end, most, Beam(width, _BEAM_NATS), allowed)
        decode = partial(whisper.tokenizer.decode, skip_special_tokens=True, clean_up_tokenization_spaces=False)
        return [Transcript(decode(it.tokens).strip(), it.log_prob) for it in found]


def _first_columns(fits: Floats) -> Longs:
    """Of each row, on the path from the first cell to the last, by steps right or down, with the highest sum."""
    sums, came_from = np.cumsum(fits, axis=1), np.zeros(fits.shape, np.int64)
    best, columns = sums[0], np.arange(fits.shape[1])
    for row in range(1, len(fits)):
        entering = best - sums[row]  # the row takes over after this column
        highest = np.maximum.accumulate(entering)
        best, came_from[row] = highest + sums[row], np.maximum.accumulate(np.where(entering == highest, columns, 0))
    firsts, column = np.zeros(len(fits), np.int64), columns[-1]
    for row in range(len(fits) - 1, 0, -1):
        firsts[row] = column = came_from[row, column]
    return firsts
