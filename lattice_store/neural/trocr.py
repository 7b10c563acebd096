"""TrOCR on the image of one line. Li et al., "TrOCR: Transformer-based optical character recognition", 2021."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor

from lattice_store.neural.attention import SelfAttention, attend, keys_and_values
from lattice_store.neural.beam import Beam, beam_search
from lattice_store.neural.linear import Vocabulary
from lattice_store.neural.loading import device, load_model, load_part
from lattice_store.neural.token_tree import TokenTree
from lattice_store.support.extras import SetupError

_MOST_TOKENS = 96

Pieces = list[tuple[str, float]]  # what each token adds to the text, and its log probability


class TrOcr:
    def __init__(self, name: str) -> None:
        model = load_model("VisionEncoderDecoderModel", name)
        if model.config.decoder.model_type != "trocr":
            raise SetupError(f"the model {name} reads images, but is no TrOCR; choose another")
        self._encoder, self._project = model.encoder, getattr(model, "enc_to_dec_proj", torch.nn.Identity())
        self._decoder, self._vocabulary = model.decoder.model.decoder, Vocabulary(model.decoder.output_projection)
        self._tokenizer, self._processor = load_part("AutoTokenizer", name), load_part("AutoImageProcessor", name)
        given = model.generation_config.decoder_start_token_id, model.config.decoder.decoder_start_token_id
        self._start, self._end = next(it for it in given if it is not None), self._tokenizer.eos_token_id
        any_tokens = torch.full((1, _MOST_TOKENS + 1), self._end, device=device())
        [self._positions] = self._decoder.embed_positions(any_tokens)

    @torch.inference_mode()
    def tree(self, image: Any) -> TokenTree:
        pixels = self._processor(image.convert("RGB"), return_tensors="pt").pixel_values.to(device())
        encoded = self._project(self._encoder(pixels).last_hidden_state[0])
        decoder, attend_to_itself, unmasked = self._decoder, SelfAttention(), encoded.new_zeros(1, len(encoded))
        seen = [keys_and_values(layer.encoder_attn, encoded) for layer in decoder.layers]

        def step(tokens: Tensor, positions: Tensor, visible: Tensor) -> Tensor:
            states: Tensor = decoder.embed_tokens(tokens) + self._positions[positions]
            states = decoder.layernorm_embedding(states) if decoder.layernorm_embedding else states
            for layer, attended in zip(decoder.layers, seen, strict=True):
                states = layer.self_attn_layer_norm(states + attend_to_itself(layer.self_attn, states, visible))
                states = layer.encoder_attn_layer_norm(states + attend(layer.encoder_attn, states, *attended, unmasked))
                states = layer.final_layer_norm(states + layer.fc2(layer.activation_fn(layer.fc1(states))))
            return states

        return TokenTree(step, self._vocabulary)

    def readings(self, image: Any, beam: tuple[int, float, int]) -> list[Pieces]:
        """The best come first."""
        found = beam_search(self.tree(image), [self._start], self._end, _MOST_TOKENS, Beam(*beam), lambda it, _: it)
        return [list(zip(self._pieces(it.tokens), it.log_probs, strict=True)) for it in found]

    def _pieces(self, tokens: tuple[int, ...]) -> list[str]:
        """A letter of several tokens goes with its last."""
        prefixes = [list(tokens[:at]) for at in range(1, len(tokens) + 1)]
        texts = self._tokenizer.batch_decode(prefixes, skip_special_tokens=True, clean_up_tokenization_spaces=False)
        ends = [len(it.rstrip("\ufffd")) for it in texts]
        return [texts[-1][start:end] for start, end in zip([0, *ends], ends, strict=False)]
