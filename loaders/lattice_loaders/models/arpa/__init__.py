"""ARPA back-off models."""
