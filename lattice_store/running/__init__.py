"""How any job runs: sources, models, chunks, threads, Dask, result tables. Imports the loaders, `store` and below."""
