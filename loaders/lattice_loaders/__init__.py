"""File readers and writers, and the jobs that load files into the store. Not a public API."""
