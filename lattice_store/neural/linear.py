"""Matrix products in the device's fast type, while sums and norms around them stay in float32."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor

from lattice_store.neural.loading import fast_dtype


class FastLinear(torch.nn.Module):
    def __init__(self, weight: Tensor, bias: Tensor | None = None, returns: torch.dtype = torch.float32) -> None:
        super().__init__()
        self._returns = returns
        self._weight = weight.detach().to(fast_dtype()).contiguous()
        self._bias = None if bias is None else bias.detach().to(fast_dtype())

    def forward(self, rows: Tensor) -> Tensor:
        return torch.nn.functional.linear(rows.to(fast_dtype()), self._weight, self._bias).to(self._returns)


def speed_up(network: Any, returns: torch.dtype = torch.float32) -> None:
    """Put a `FastLinear` in the place of each linear layer."""
    for name, child in network.named_children():
        if type(child) is torch.nn.Linear:
            setattr(network, name, FastLinear(child.weight, child.bias, returns))
        elif type(child).__name__ == "Conv1D":  # GPT-2's linear layer, whose weights are transposed
            setattr(network, name, FastLinear(child.weight.T, child.bias, returns))
        else:
            speed_up(child, returns)


class Vocabulary:
    """A network's last layer, from hidden states to the logits of the next token."""

    def __init__(self, layer: Any) -> None:
        weight = layer.weight.detach().float()
        # Softmax ignores a shift of all logits. GPT-2's lie near -100, where bfloat16 counts in steps of a half.
        self._weight = weight - weight.mean(dim=0)
        self._bias = weight.new_zeros(len(weight)) if layer.bias is None else layer.bias.detach().float()
        self._all = FastLinear(self._weight, self._bias)

    def logits(self, hidden: Tensor) -> Tensor:
        """Of every token. Each row's best is computed again in float32, since it makes most of the row's sum."""
        logits: Tensor = self._all(hidden)
        best = logits.argmax(dim=1)
        logits[torch.arange(len(best)), best] = self.logits_of(hidden, best)
        return logits

    def logits_of(self, hidden: Tensor, tokens: Tensor) -> Tensor:
        """Of one token for each row."""
        logits: Tensor = (hidden * self._weight[tokens]).sum(dim=1) + self._bias[tokens]
        return logits
