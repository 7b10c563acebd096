"""Running text: references, and sentences to train on. Imports `lattices` and `opening`."""
