"""Pure functions on one lattice. Imports `model` and `support`."""
