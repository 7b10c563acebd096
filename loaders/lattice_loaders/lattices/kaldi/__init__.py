"""Kaldi lattice archives."""
