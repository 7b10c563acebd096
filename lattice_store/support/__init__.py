"""Errors, folders, reporting, limits and kernel loading. Every package may import it; it imports none of them."""
