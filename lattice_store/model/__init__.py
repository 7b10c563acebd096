"""Lattices, language models, paths and scales: dataclasses and arrays, no I/O."""
