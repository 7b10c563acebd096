"""Every Cypher statement, and the Browser's style and guide."""
