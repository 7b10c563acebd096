"""One module a command family. Each has `register(app)` and imports the library only inside its commands."""
