MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(:Lattice)<-[:OF]-(expansion:Expansion)
WHERE expansion.name = $name
RETURN DISTINCT [key IN $keys | expansion[key]] AS values
