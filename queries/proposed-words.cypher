// The words of a run's best paths that the recognizer did not offer: what `decode --recover` proposed.
// $corpus (text)
// $run (text)
// :param {corpus: 'demo-letters', run: 'recovered'}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
MATCH (path)-[:HAS_TOKEN]->(token:Token {proposed: true})
RETURN lattice.id AS lattice, token.position AS position, token.word AS word, token.tag AS tag, path.text AS text
ORDER BY lattice, position
