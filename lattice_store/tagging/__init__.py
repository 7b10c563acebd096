"""The part-of-speech tagger and the trellis models: pure functions."""
