MATCH (lattice:Lattice)-[:SCORED_WITH]->(excerpts) WHERE elementId(lattice) = $node
RETURN excerpts.packed AS packed
