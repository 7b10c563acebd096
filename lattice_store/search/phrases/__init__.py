"""Finding a phrase in a lattice. Imports `search.posteriors` and below."""
