UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
MATCH (lattice)-[:HAS_STATE]->(final:Final)
RETURN collect([node, toFloatOrNull(final.time)]) AS times
