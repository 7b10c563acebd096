// Those that were indexed before another program's last commit, each with the digest of what was indexed.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
WHERE coalesce(lattice.indexed_at, '') <> $mark
RETURN collect([[elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest], lattice.indexed]) AS lattices
