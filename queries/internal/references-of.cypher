UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
RETURN collect([node, toStringOrNull(lattice.reference)]) AS references
