"""Attention over the layers that transformers loaded, for decoders that take a tree of tokens."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import scaled_dot_product_attention


class SelfAttention:
    """With the keys and values of one token tree."""

    def __init__(self) -> None:
        self._read: dict[Any, tuple[Tensor, Tensor]] = {}

    def __call__(self, attention: Any, states: Tensor, visible: Tensor) -> Tensor:
        keys, values = keys_and_values(attention, states)
        if earlier := self._read.get(attention):
            keys, values = torch.cat([earlier[0], keys], dim=1), torch.cat([earlier[1], values], dim=1)
        self._read[attention] = keys, values
        return attend(attention, states, keys, values, visible)


def by_head(attention: Any, rows: Tensor) -> Tensor:
    return rows.view(len(rows), attention.num_heads, -1).transpose(0, 1).contiguous()


def keys_and_values(attention: Any, states: Tensor) -> tuple[Tensor, Tensor]:
    return by_head(attention, attention.k_proj(states)), by_head(attention, attention.v_proj(states))


def attend(attention: Any, states: Tensor, keys: Tensor, values: Tensor, mask: Tensor) -> Tensor:
    """The mask says which keys each query sees, or is added to the logits."""
    queries = by_head(attention, attention.q_proj(states))
    if mask.dtype == torch.bool or not (queries.is_cpu and queries.dtype == torch.bfloat16):
        mixed = scaled_dot_product_attention(queries[None], keys[None], values[None], mask)[0]
    else:  # the fused kernel is slow in bfloat16; with many queries, one head's scores stay in the CPU's cache
        queries = queries * attention.scaling
        group = 1 if len(states) > 32 else len(queries)
        parts = zip(queries.split(group), keys.split(group), values.split(group), strict=True)  # type: ignore[no-untyped-call]
        mixed = torch.cat([(query @ key.mT + mask).softmax(dim=2) @ value for query, key, value in parts])
    result: Tensor = attention.out_proj(mixed.transpose(0, 1).reshape(len(states), -1))
    return result
