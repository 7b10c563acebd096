"""Best paths, n-best lists and nearest paths, on both engines. Imports `search.expansion`."""
