"""Grammars, the phrases that they find in a lattice, and the methods that weigh them."""
