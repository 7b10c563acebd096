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
from torch.nn.functional import gelu, scaled_dot_product_attention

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
        states += _attend(layer.self_attn, normed, *_keys_and_values(layer.self_attn, normed), log_weights)
        states += _feed_forward(layer, states)
    return torch.cat([encoder.layer_norm(states).to(fast_dtype()), log_weights.T], dim=1)


class EncoderStates:
    """The decoder's view of one recording, which all token trees over it share."""

    @torch.inference_mode()
    def __init__(self, decoder: Any, encoded: Tensor) -> None:
        self.decoder, states, self.log_weights = decoder, encoded[:, :-1], encoded[:, -1:].T.contiguous()
        self.keys_and_values = [_keys_and_values(layer.encoder_attn, states) for layer in decoder.layers]


class DecoderSteps:
    """A `Step` for one token tree, with that tree's key-value cache."""

    def __init__(self, encoded: EncoderStates, watched_heads: Sequence[Sequence[int]] = ()) -> None:
        """Each watched head is a layer and its number there. `attention` gets their logits over the audio."""
        self._encoded, self._watched_heads = encoded, watched_heads
        self.attention: list[Tensor] = []
        self._read: dict[int, tuple[Tensor, Tensor]] = {}

    def __call__(self, tokens: Tensor, positions: Tensor, visible: Tensor) -> Tensor:
        decoder = self._encoded.decoder
        states: Tensor = decoder.embed_tokens(tokens) + decoder.embed_positions.weight[positions]
        for number, (layer, attended) in enumerate(zip(decoder.layers, self._encoded.keys_and_values, strict=True)):
            normed = layer.self_attn_layer_norm(states)
            keys, values = _keys_and_values(layer.self_attn, normed)
            if number in self._read:
                earlier_keys, earlier_values = self._read[number]
                keys, values = torch.cat([earlier_keys, keys], dim=1), torch.cat([earlier_values, values], dim=1)
            self._read[number] = keys, values
            states += _attend(layer.self_attn, normed, keys, values, visible)
            normed = layer.encoder_attn_layer_norm(states)
            if heads := [head for at, head in self._watched_heads if at == number]:
                queries = _heads(layer.encoder_attn, layer.encoder_attn.q_proj(normed))[heads].float()
                self.attention += queries @ attended[0][heads].float().mT * layer.encoder_attn.scaling
            states += _attend(layer.encoder_attn, normed, *attended, self._encoded.log_weights)
            states += _feed_forward(layer, states)
        hidden: Tensor = decoder.layer_norm(states)
        return hidden


def _heads(attention: Any, rows: Tensor) -> Tensor:
    return rows.view(len(rows), attention.num_heads, -1).transpose(0, 1).contiguous()


def _keys_and_values(attention: Any, states: Tensor) -> tuple[Tensor, Tensor]:
    return _heads(attention, attention.k_proj(states)), _heads(attention, attention.v_proj(states))


def _attend(attention: Any, states: Tensor, keys: Tensor, values: Tensor, mask: Tensor) -> Tensor:
    """The mask says which keys each query sees, or is added to the logits."""
    queries = _heads(attention, attention.q_proj(states))
    if mask.dtype == torch.bool or not (queries.is_cpu and queries.dtype == torch.bfloat16):
        mixed = scaled_dot_product_attention(queries[None], keys[None], values[None], mask)[0]
    else:  # the fused kernel is slow in bfloat16; with many queries, one head's scores stay in the CPU's cache
        queries = queries * attention.scaling
        group = 1 if len(states) > 32 else len(queries)
        parts = zip(queries.split(group), keys.split(group), values.split(group), strict=True)  # type: ignore[no-untyped-call]
        mixed = torch.cat([(query @ key.mT + mask).softmax(dim=2) @ value for query, key, value in parts])
    result: Tensor = attention.out_proj(mixed.transpose(0, 1).reshape(len(states), -1))
    return result


def _feed_forward(layer: Any, states: Tensor) -> Tensor:
    result: Tensor = layer.fc2(gelu(layer.fc1(layer.final_layer_norm(states))))
    return result
