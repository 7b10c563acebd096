"""How any job runs: the workspace, threads, Dask and result tables."""
