"""Loading networks, and those that score a text: causal models and Whisper. Begin with `loading` or `models`."""
