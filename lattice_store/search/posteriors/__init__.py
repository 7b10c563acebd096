"""Sums over all paths: confidences, consensus, pruning. Imports `search.paths` and below."""
