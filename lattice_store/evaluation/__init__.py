"""Error rates, significance, entropy and sweeps. No I/O; imports `search` and below."""
