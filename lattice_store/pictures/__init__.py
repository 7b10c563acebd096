"""Drawings and plots, as bytes in memory. Imports `evaluation` and below."""
