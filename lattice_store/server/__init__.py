"""The local Neo4j: its jars, settings, process and backups. Imports `support` only."""
