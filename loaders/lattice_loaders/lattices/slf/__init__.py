"""HTK Standard Lattice Format."""
