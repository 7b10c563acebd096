"""N-gram estimation: pure functions from counts to a `LanguageModel`."""
