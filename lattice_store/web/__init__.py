"""`serve`: the HTTP API and its page, a thin front on the jobs. `server` runs it, behind `guard`."""
