// The pairs of words that a run could least tell apart, by the summed posterior of each as the other's alternative.
// $corpus (text)
// $run (text)
// $limit (integer = 20)
// :param {corpus: 'demo', run: 'rescored', limit: 20}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:HAS_TOKEN]->(token)-[it:ALTERNATIVE]->(word)
WITH it, CASE WHEN token.word < word.text THEN [token.word, word.text] ELSE [word.text, token.word] END AS pair
RETURN pair[0] AS word, pair[1] AS other, sum(it.posterior) AS posterior, count(*) AS places
ORDER BY posterior DESC, word, other
LIMIT toInteger($limit)
