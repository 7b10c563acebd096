"""A Hugging Face transducer: its encoder over windows of a recording, and its predictor and joiner by the step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from lattice_store.media.channels import Samples
from lattice_store.media.windows import has_sound, quiet_windows
from lattice_store.neural.loading import device, fast_dtype, load_model, load_part
from lattice_store.support.compiled import Floats

_WINDOW_SECONDS = 30.0


class TransducerNetwork:
    def __init__(self, name: str, class_name: str) -> None:
        model = load_model(class_name, name)
        self._features, config = load_part("AutoFeatureExtractor", name), model.config
        self._encoder, self._projector = model.encoder.to(fast_dtype()), model.encoder_projector
        self._decoder, self._joint = model.decoder.cpu(), model.joint.cpu()  # each step is too small for a GPU
        for weights in (*self._joint.parameters(), *self._decoder.lstm.parameters()):
            weights.data = weights.t().contiguous().t()  # twice as fast for a few rows at a time
        self.pieces = [
            it or "" for it in load_part("AutoTokenizer", name).convert_ids_to_tokens(range(config.vocab_size))
        ]
        self.blank: int = config.blank_token_id
        self.durations: Sequence[int] = getattr(config, "durations", ())
        self.most_symbols: int = config.max_symbols_per_step
        self.rate: int = self._features.sampling_rate
        self._hop: int = self._features.hop_length * config.encoder_config.subsampling_factor
        self.frame_seconds = self._hop / self.rate

    def windows(self, blocks: Iterable[Samples]) -> Iterator[tuple[int, NDArray[np.float16]]]:
        """The length of each in frames, and its encoder states, of which silence has none."""
        for samples in quiet_windows(blocks, self._hop, round(_WINDOW_SECONDS / self.frame_seconds)):
            frames = max(1, -(-len(samples) // self._hop))
            yield frames, self._encoded(samples)[:frames]

    @torch.inference_mode()
    def _encoded(self, samples: Samples) -> NDArray[np.float16]:
        if not has_sound(samples, self.rate):
            return np.empty((0, 0), np.float16)
        inputs = self._features(samples, sampling_rate=self.rate, return_tensors="pt")
        output = self._encoder(**inputs.to(device=device(), dtype=fast_dtype()), output_attention_mask=True)
        states = self._projector(output.last_hidden_state[0, : int(output.attention_mask.sum())].float())
        return np.asarray(states.half().cpu().numpy())

    @torch.inference_mode()
    def predict(self, states: Sequence[Any], tokens: Sequence[int]) -> list[Any]:
        """A state's rows are the hidden and the cell vector of each layer, and last the output."""
        lstm = self._decoder.lstm
        first = torch.zeros(2 * lstm.num_layers + 1, lstm.hidden_size)
        old = torch.stack([first if it is None else it for it in states], dim=1)
        new: list[torch.Tensor] = []
        inputs = self._decoder.embedding(torch.tensor(tokens))
        for layer, weights in enumerate(lstm.all_weights):
            new += torch.lstm_cell(inputs, (old[2 * layer], old[2 * layer + 1]), *weights)
            inputs = new[-2]
        return list(torch.stack([*new, self._decoder.decoder_projector(inputs)], dim=1))

    @torch.inference_mode()
    def join(self, frame: Any, states: Sequence[Any]) -> tuple[Floats, Floats]:
        logits = self._joint(torch.stack([it[-1] for it in states]), torch.tensor(frame, dtype=torch.float32))
        tokens, durations = logits.split([len(self.pieces), len(self.durations)], dim=1)
        return tokens.log_softmax(dim=1).numpy(), durations.log_softmax(dim=1).numpy()
