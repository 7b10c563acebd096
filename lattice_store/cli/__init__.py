"""The `lattice-store` command, a front on the jobs. Imports `demo`, and `jobs` only inside a command."""
