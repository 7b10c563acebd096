"""Context-free grammars, and the phrases that they find in a lattice. No I/O; imports `search` and below."""
