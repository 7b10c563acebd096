"""The methods of `decode`, each a factory with a line in `options.methods`. Imports `running` and below."""
