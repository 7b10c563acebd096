MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
WITH lattice ORDER BY lattice.id
RETURN collect([elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest]) AS lattices
