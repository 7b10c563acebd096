"""Normalization, error rates, confidences, significance, entropy and sweeps. No I/O; imports `search` and below."""
