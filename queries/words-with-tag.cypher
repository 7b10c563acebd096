// The words that have a tag in a run's best paths, commonest first.
// $corpus (text)
// $run (text)
// $tag (text)
// $limit (integer = 20)
// :param {corpus: 'demo', run: 'rescored', tag: 'NN', limit: 20}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
MATCH (path)-[:HAS_TOKEN]->(token:Token {tag: $tag})
RETURN token.word AS word, count(*) AS count, count(DISTINCT lattice) AS lattices
ORDER BY count DESC, word
LIMIT toInteger($limit)
