"""The graph's schema, reads, writes and caches. Imports `server`, `search` and below, and runs `queries`."""
