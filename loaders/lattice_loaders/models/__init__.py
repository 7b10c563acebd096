"""One module or folder for each format of model: n-grams, grammars, HMMs. Imports `transcripts` and below."""
