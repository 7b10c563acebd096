"""Merge systems, fit weights, calibrate. Each source is a named score on arcs, so the result is a `Lattice`."""
