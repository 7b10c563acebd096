"""Split a lattice's states by history. Imports `search.scoring` and `model`."""
