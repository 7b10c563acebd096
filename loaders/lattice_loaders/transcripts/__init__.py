"""Transcripts of every format, read into one model and built into lattices; references; sentences to train on.

Imports `lattices` and `opening`.
"""
