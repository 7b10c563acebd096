"""Recognizer lattices and n-gram models in Neo4j."""
