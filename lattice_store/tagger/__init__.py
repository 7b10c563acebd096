"""The part-of-speech tagger, with its training. No I/O; imports `ngrams` and below."""
