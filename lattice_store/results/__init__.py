"""What jobs leave in the store: corpora, models, expansions and runs."""
