"""Any causal language model of Hugging Face, as a scorer of texts."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from lattice_store.neural.linear import Vocabulary, speed_up
from lattice_store.neural.loading import device, load_model, load_part
from lattice_store.neural.pieces import Text, by_word, tokenized
from lattice_store.neural.token_tree import TokenTree
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log

_PROBE_TOLERANCE_NATS = 0.02


class CausalModel:
    def __init__(self, name: str) -> None:
        self._name = name
        self._model = load_model("AutoModelForCausalLM", name)
        self._tokenizer = load_part("AutoTokenizer", name)
        marks = self._tokenizer.bos_token_id, self._tokenizer.eos_token_id
        self._start = [mark for mark in marks if mark is not None][:1] or self._tokenizer.encode("\n")
        self._most_tokens = getattr(self._model.config, "max_position_embeddings", None) or 10**9
        self._vocabulary = Vocabulary(self._model.get_output_embeddings())
        self.shares_prefixes = self._takes_trees()
        if self.shares_prefixes:
            speed_up(self._model.base_model)
        else:
            log.info("%s cannot score a tree of tokens, so it reads each candidate from its start", name)

    def new_tree(self) -> TokenTree:
        return TokenTree(_Steps(self._model.base_model), self._vocabulary)

    def log_probs(self, texts: Sequence[Text], tree: TokenTree) -> list[list[float]]:
        """Of each piece of each text, given those before it."""
        cut = [tokenized(self._tokenizer, text.pieces, "") for text in texts]
        sequences = [[*self._start, *tokens] for tokens, _ in cut]
        if (longest := max(map(len, sequences))) > self._most_tokens:
            raise InputError(f"a candidate has {longest} tokens, and {self._name} takes {self._most_tokens} at most")
        if self.shares_prefixes:
            scores = tree.log_probs(sequences, len(self._start))
        else:
            scores = [self._plain_log_probs(sequence)[len(self._start) - 1 :] for sequence in sequences]
        return [
            by_word(row, owners, len(text.pieces)) for row, (_, owners), text in zip(scores, cut, texts, strict=True)
        ]

    @torch.inference_mode()
    def _plain_log_probs(self, sequence: Sequence[int]) -> list[float]:
        tokens = torch.tensor(sequence, device=device())
        log_probs = self._model(tokens[None]).logits[0, :-1].float().log_softmax(dim=1)
        found: list[float] = log_probs.gather(1, tokens[1:, None])[:, 0].tolist()
        return found

    def _takes_trees(self) -> bool:
        """Recurrent models, those with positions in their mask, and those that reshape their logits, do not."""
        config = self._model.config.get_text_config()
        if any(getattr(config, it, None) for it in ("sliding_window", "window_size", "attention_chunk_size")):
            return False  # a window counts places in the cache, where all branches lie in a row
        texts = "The ship came in at dawn.", "The ship left the harbor.", "The storm came."
        sequences = [[*self._start, *self._tokenizer.encode(text, add_special_tokens=False)] for text in texts]
        tree = self.new_tree()
        try:
            found = [tree.log_probs([sequence], 1)[0] for sequence in sequences]
        except Exception:  # each such model objects in its own way
            return False
        return all(
            abs(one - other) <= _PROBE_TOLERANCE_NATS
            for sequence, row in zip(sequences, found, strict=True)
            for one, other in zip(self._plain_log_probs(sequence), row, strict=True)
        )


class _Steps:
    """A `Step` for one token tree, with that tree's key-value cache."""

    def __init__(self, network: Any) -> None:
        self._network = network
        # transformers has known the cache under two names
        self._cache_name = "cache" if "cache" in inspect.signature(network.forward).parameters else "past_key_values"
        self._cache = None

    def __call__(self, tokens: Tensor, positions: Tensor, visible: Tensor) -> Tensor:
        mask = torch.where(visible, 0.0, torch.finfo(torch.float32).min)
        output = self._network(
            input_ids=tokens[None],
            position_ids=positions[None],
            attention_mask=mask[None, None],
            use_cache=True,
            **{self._cache_name: self._cache},
        )
        self._cache = output.get("cache") or output["past_key_values"]
        hidden: Tensor = output.last_hidden_state[0]
        return hidden
