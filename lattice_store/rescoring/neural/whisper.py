"""Whisper on one stretch of audio: transcribe it, and score other texts against it, from one pass of the encoder."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from lattice_store.recognizers.networks import device, fast_dtype, load_model, load_part
from lattice_store.rescoring.neural.linear import Vocabulary, speed_up
from lattice_store.rescoring.neural.pieces import Text, by_word, tokenized
from lattice_store.rescoring.neural.token_tree import TokenTree
from lattice_store.rescoring.neural.whisper_network import DecoderSteps, EncoderStates, encode
from lattice_store.support.errors import InputError

SAMPLES_A_SECOND = 16_000
ENGLISH = "en"

_MULTILINGUAL_TOKENS = 51_865  # older checkpoints tell it by nothing else
# English speech has about 4, and some scripts 20; many more is a loop.
_MOST_ENGLISH_TOKENS_A_SECOND, _MOST_TOKENS_A_SECOND = 10, 30
_BEAM_NATS = 7.0


class Transcript(NamedTuple):
    text: str
    log_prob: float


class _Prefix(NamedTuple):
    log_prob: float
    tokens: tuple[int, ...]
    node: int  # of the token before its last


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
        self._features = load_part("AutoFeatureExtractor", name)
        speed_up(self.network, returns=fast_dtype())

    def encode(self, samples: NDArray[np.float32]) -> bytes:
        """The encoder's states for up to 30 seconds, in the device's fast type."""
        features = self._features(samples, sampling_rate=SAMPLES_A_SECOND, return_tensors="pt").input_features[0]
        return encode(self.network.encoder, features.to(device())).cpu().view(torch.uint8).numpy().tobytes()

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
        states = torch.frombuffer(bytearray(encoded), dtype=fast_dtype()).view(-1, whisper.network.config.d_model)
        self._tree = TokenTree(
            DecoderSteps(EncoderStates(whisper.network.decoder, states.to(device()))), whisper.vocabulary
        )

    def language_of(self, text: Text) -> str:
        """The one that Whisper hears, unless English suits the text better: it takes accents for other languages."""
        languages = self._whisper.languages
        if not languages:
            return ENGLISH
        [log_probs] = self._tree.next_log_probs(self._tree.nodes(self._whisper.start(ENGLISH)[:1]))
        detected = list(languages)[int(log_probs[list(languages.values())].argmax())]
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

    @torch.inference_mode()
    def transcripts(self, seconds: float, language: str, width: int) -> list[Transcript]:
        """Beam search; the best come first. A step costs about the same for five hypotheses as for one."""
        whisper, tree = self._whisper, self._tree
        live = [(_Prefix(0.0, (), -1), tree.nodes(whisper.start(language))[-1])]
        ended: list[_Prefix] = []
        pace = _MOST_ENGLISH_TOKENS_A_SECOND if language == ENGLISH else _MOST_TOKENS_A_SECOND
        most = min(int(seconds * pace) + 10, whisper.network.config.max_target_positions // 2)
        for length in range(most):
            log_probs = tree.next_log_probs([node for _, node in live])[:, : whisper.end + 1]
            log_probs[:, whisper.never + whisper.never_first * (length == 0)] = -torch.inf
            values, tokens = (it.tolist() for it in log_probs.topk(width))
            longer = [
                _Prefix(before.log_prob + value, (*before.tokens, token), node)
                for (before, node), row_values, row_tokens in zip(live, values, tokens, strict=True)
                for value, token in zip(row_values, row_tokens, strict=True)
            ]
            best = sorted(longer, reverse=True)[:width]
            ended += [it._replace(tokens=it.tokens[:-1]) for it in best if it.tokens[-1] == whisper.end]
            top = max(it.log_prob for it in [*best, *ended])
            going = [it for it in best if it.tokens[-1] != whisper.end and it.log_prob >= top - _BEAM_NATS]
            live = [(it, tree.nodes(it.tokens[-1:], it.node)[0]) for it in going]
            if not going or (len(ended) >= width and going[0].log_prob < top):
                break
        found = sorted(ended or going, reverse=True)
        texts = (whisper.tokenizer.decode(it.tokens, clean_up_tokenization_spaces=False) for it in found)
        return [Transcript(text.strip(), it.log_prob) for text, it in zip(texts, found, strict=True)]
