"""Transducers (TDT and RNN-T): `network` runs one, `search` gives a graph of tokens, and `words` its word arcs."""
