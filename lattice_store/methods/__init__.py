"""The methods of `decode`, each a factory with a line in `registry`. Imports `running` and below."""
