UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
MATCH (lattice)-[:HAS_STATE]->(state)
RETURN node, collect(coalesce(state.number, -1 - id(state))) AS numbers, collect(elementId(state)) AS states
