MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)-[:PART_OF]->(document)
WITH document, lattice ORDER BY lattice.part, lattice.id
WITH document, collect(lattice {.id, .states, .arcs, .recipe, .damage}) AS lattices
RETURN collect([document.id, toStringOrNull(document.path), document.digest, lattices]) AS documents
