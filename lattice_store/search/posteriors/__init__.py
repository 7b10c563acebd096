"""Sums over all paths: confidences, consensus, phrase search, pruning. Imports `search.paths` and below."""
