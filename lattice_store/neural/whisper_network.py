"""Whisper's forward pass over the layers that transformers loaded, with a decoder that takes a tree of tokens.

Radford et al., "Robust speech recognition via large-scale weak supervision", 2022.

Whisper always takes 30 seconds, and repeats itself if the padding is cut off. So the padding is thinned: one state in
several is kept, and attention counts it that many times.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import gelu

from lattice_store.neural.attention import SelfAttention, attend, by_head, keys_and_values
from lattice_store.neural.loading import fast_dtype

_WHOLE_PADDING_STATES, _THINNING = 50, 11


@torch.inference_mode()
def encode(encoder: Any, features: Tensor, sound_states: int) -> Tensor:
    """From the log-mel spectrogram of 30 seconds to at most 1,500 states. The last column is each one's log weight."""
    states: Tensor = gelu(encoder.conv2(gelu(encoder.conv1(features)))).T + encoder.embed_positions.weight
    whole = min(sound_states + _WHOLE_PADDING_STATES, len(states))
    states = torch.cat([states[:whole], states[whole:].flip(0)[::_THINNING].flip(0)])
    log_weights = states.new_zeros(1, len(states), dtype=fast_dtype())
    log_weights[0, whole:] = math.log(_THINNING)
    for layer in encoder.layers:
        normed = layer.self_attn_layer_norm(states).to(fast_dtype())
        states += attend(layer.self_attn, normed, *keys_and_values(layer.self_attn, normed), log_weights)
        states += _feed_forward(layer, states)
    return torch.cat([encoder.layer_norm(states).to(fast_dtype()), log_weights.T], dim=1)


class EncoderStates:
    """The decoder's view of one recording, which all token trees over it share."""

    @torch.inference_mode()
    def __init__(self, decoder: Any, encoded: Tensor) -> None:
        self.decoder, states, self.log_weights = decoder, encoded[:, :-1], encoded[:, -1:].T.contiguous()
        self.keys_and_values = [keys_and_values(layer.encoder_attn, states) for layer in decoder.layers]


class DecoderSteps:
    """A `Step` for one token tree, with that tree's key-value cache."""

    def __init__(self, encoded: EncoderStates, watched_heads: Sequence[Sequence[int]] = ()) -> None:
        """Each watched head is a layer and its number there. `attention` gets their logits over the audio."""
        self._encoded, self._watched_heads = encoded, watched_heads
        self.attention: list[Tensor] = []
        self._attend_to_itself = SelfAttention()

    def __call__(self, tokens: Tensor, positions: Tensor, visible: Tensor) -> Tensor:
        decoder = self._encoded.decoder
        states: Tensor = decoder.embed_tokens(tokens) + decoder.embed_positions.weight[positions]
        for number, (layer, attended) in enumerate(zip(decoder.layers, self._encoded.keys_and_values, strict=True)):
            states += self._attend_to_itself(layer.self_attn, layer.self_attn_layer_norm(states), visible)
            normed = layer.encoder_attn_layer_norm(states)
            if heads := [head for at, head in self._watched_heads if at == number]:
                queries = by_head(layer.encoder_attn, layer.encoder_attn.q_proj(normed))[heads].float()
                self.attention += queries @ attended[0][heads].float().mT * layer.encoder_attn.scaling
            states += attend(layer.encoder_attn, normed, *attended, self._encoded.log_weights)
            states += _feed_forward(layer, states)
        hidden: Tensor = decoder.layer_norm(states)
        return hidden


def _feed_forward(layer: Any, states: Tensor) -> Tensor:
    result: Tensor = layer.fc2(gelu(layer.fc1(layer.final_layer_norm(states))))
    return result
