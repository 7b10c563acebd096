"""Hidden Markov models, unrolled into lattices. No I/O; imports `search` and below."""
