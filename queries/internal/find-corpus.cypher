MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
RETURN elementId(corpus) AS node
