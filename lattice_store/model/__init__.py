"""Lattices, language models, paths and scales, as arrays and dataclasses. No I/O; imports `support`."""
