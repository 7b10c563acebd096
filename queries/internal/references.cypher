MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
WITH lattice ORDER BY lattice.id
RETURN collect([lattice.id, lattice.reference]) AS references
