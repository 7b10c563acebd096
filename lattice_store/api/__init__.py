"""`Store`, the Python front on the jobs. Imports `jobs` and below."""
