MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)-[:PART_OF]->(document)
WITH document, collect(lattice.id) AS lattices
RETURN collect([properties(document), lattices]) AS documents
