"""Count n-grams, and estimate models from them. No I/O; imports `model` and `options`."""
