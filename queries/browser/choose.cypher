// What to show: the newest run that fits, else a lattice. A null $corpus or $lattice matches any.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus)
WHERE $corpus IS NULL OR corpus.name = $corpus
OPTIONAL MATCH (corpus)-[:HAS_RUN]->(run:Run)
WHERE EXISTS { (run)-[:PRODUCED]->(path:Path)-[:FOR]->(lattice) WHERE $lattice IS NULL OR lattice.id = $lattice }
WITH corpus, run ORDER BY run IS NULL, run.created DESC, corpus.created DESC LIMIT 1
RETURN corpus.name AS corpus, coalesce(run.name, '') AS run,
       coalesce($lattice, COLLECT { MATCH (corpus)-[:HAS_LATTICE]->(first) RETURN first.id ORDER BY first.id }[0], '')
         AS lattice
