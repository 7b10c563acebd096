"""Kernels as machine code that runs without Numba: compiled once, kept on disk, and loaded in a millisecond."""
