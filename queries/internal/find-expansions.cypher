UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
MATCH (lattice)<-[:OF]-(expansion:Expansion {name: $name})
RETURN node AS lattice, elementId(expansion) AS node, expansion {.*, created: null} AS properties
