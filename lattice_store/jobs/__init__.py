"""One module a command: it pulls, computes, writes back, and gives a `Table`. Imports `methods` and below."""
