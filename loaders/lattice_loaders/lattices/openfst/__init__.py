"""OpenFst and k2 text."""
