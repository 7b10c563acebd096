MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
SET corpus.checked_at = $mark
