"""Networks that score a text: causal models, and Whisper. All but `models` and `pieces` import torch."""
