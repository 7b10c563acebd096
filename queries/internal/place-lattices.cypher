// Gives those that are still there, and that no other client has placed meanwhile.
UNWIND $lattices AS given
MATCH (lattice:Lattice {id: given.id}) WHERE elementId(lattice) = given.node AND NOT EXISTS { (lattice)-[:PART_OF]->() }
SET lattice += given.properties
RETURN given.node AS node
