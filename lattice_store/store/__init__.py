"""Reads from and writes to Neo4j, and the caches in front of it."""
