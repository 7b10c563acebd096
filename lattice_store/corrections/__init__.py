"""A person's corrections: found in an edited text, placed on a transcript, and laid over a lattice. No I/O."""
