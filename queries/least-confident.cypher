// The least confident words of a run's best paths: what to listen to first.
// $corpus (text)
// $run (text)
// $limit (integer = 20)
// :param {corpus: 'demo', run: 'rescored', limit: 20}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
MATCH (path)-[:HAS_TOKEN]->(token:Token)
WHERE token.confidence IS NOT NULL
RETURN lattice.id AS lattice, token.position AS position, token.word AS word, token.confidence AS confidence,
       token.start AS start, token.end AS end, path.text AS text
ORDER BY confidence, lattice, position
LIMIT toInteger($limit)
