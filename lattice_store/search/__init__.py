"""Expansion and search, as pure functions on in-memory data."""
