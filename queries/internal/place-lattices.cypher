// Gives those that are still there, and that no other client has placed meanwhile.
UNWIND $lattices AS given
MATCH (lattice:Lattice {id: given.id}) WHERE elementId(lattice) = given.node AND NOT EXISTS { (lattice)-[:PART_OF]->() }
SET lattice += given.properties
FOREACH (it IN [one IN [lattice] WHERE one.digest = given.old] | SET it.digest = given.digest)
FOREACH (it IN [(lattice)<-[one:DECODED {digest: given.old}]-() | one] | SET it.digest = given.digest)
FOREACH (it IN [(lattice)<-[:OF]-(one:Expansion {lattice_digest: given.old}) | one] | SET it.lattice_digest = given.digest)
RETURN given.node AS node
