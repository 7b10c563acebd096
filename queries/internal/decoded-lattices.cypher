// Each with the digest that it had when the run decoded it.
MATCH (run:Run)-[decoded:DECODED]->(lattice:Lattice) WHERE elementId(run) = $run
WITH lattice, decoded ORDER BY lattice.id
RETURN collect([elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), decoded.digest]) AS lattices
