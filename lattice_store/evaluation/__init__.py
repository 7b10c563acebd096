"""Error rates, significance, entropy and pictures: pure functions."""
