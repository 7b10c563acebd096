// What to show: the newest run that fits, and its least sure lattice. A null corpus or lattice matches any.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus)
WHERE $corpus IS NULL OR corpus.name = $corpus
OPTIONAL MATCH (corpus)-[:HAS_RUN]->(run:Run)
WHERE EXISTS { (run)-[:PRODUCED]->(path:Path)-[:FOR]->(lattice) WHERE $lattice IS NULL OR lattice.id = $lattice }
WITH corpus, run ORDER BY run IS NULL, run.created DESC, corpus.created DESC LIMIT 1
WITH corpus, run, COLLECT {
  MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice) WITH path, lattice ORDER BY lattice.id LIMIT 100
  MATCH (path)-[:HAS_TOKEN]->(token) RETURN lattice.id ORDER BY token.confidence, lattice.id LIMIT 1
} + COLLECT { MATCH (corpus)-[:HAS_LATTICE]->(first) RETURN first.id ORDER BY first.id LIMIT 1 } AS ids
RETURN corpus.name AS corpus, coalesce(run.name, '') AS run, coalesce($lattice, ids[0], '') AS lattice
