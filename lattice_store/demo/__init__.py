"""The demo's data and script. Imports no other package."""
