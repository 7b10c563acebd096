"""The lattice-store command."""
