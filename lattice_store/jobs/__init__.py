"""Jobs that pull, compute and write back."""
