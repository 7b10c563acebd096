"""A CTC model's output matrix: what its columns and values mean, its word lattice, and forced alignment.

Needs no torch. May import `model` and `support`.
"""
