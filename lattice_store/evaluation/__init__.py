"""Normalization, error rates, measures of confidence, significance, entropy and sweeps. No I/O; imports `search` and below."""
