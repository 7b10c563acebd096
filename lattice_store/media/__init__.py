"""Recordings: what tells one from another, and their sound."""
