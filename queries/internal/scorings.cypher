MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
RETURN lattice.scoring AS scoring, collect(lattice.id) AS ids
