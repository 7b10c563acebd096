MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus)-[:HAS_LATTICE]->(lattice:Lattice)-[:HAS_CORRECTION]->(it)
WHERE $corpus IS NULL OR corpus.name = $corpus
RETURN 'correction' AS kind, corpus.name AS corpus, lattice.id + ':' + coalesce(it.number, 0) AS name,
       lattice.id AS lattice, it.start AS start, it.end AS end, it.was AS was, it.text AS text,
       left(toString(it.created), 16) + 'Z' AS created, [elementId(lattice)] AS nodes,
       coalesce(it.number, 0) AS number, 1 AS size, 'correction' AS unit
ORDER BY corpus, lattice, it.position, number
