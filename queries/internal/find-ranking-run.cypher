// The newest run with this ranking that has decoded every lattice of the corpus. Neo4j keeps both counts.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})-[:HAS_RUN]->(run:Run {ranking: $ranking})
WHERE COUNT { (run)-[:DECODED]->() } = COUNT { (corpus)-[:HAS_LATTICE]->() }
  AND NOT EXISTS { (:LatticeStoreTrash) }
RETURN elementId(run) AS node, run {.*, created: null} AS properties
ORDER BY run.created DESC LIMIT 1
