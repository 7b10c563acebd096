// Of lattices, or of all those in corpora.
UNWIND $nodes AS node
MATCH (thing) WHERE elementId(thing) = node
MATCH (thing)-[:HAS_LATTICE*0..1]->(lattice:Lattice)
RETURN collect([toString(lattice.id), toStringOrNull(lattice.audio_digest)]) AS recordings,
       collect(DISTINCT toStringOrNull(head([(lattice)-[:PART_OF]->(document) | document.path]))) AS paths
