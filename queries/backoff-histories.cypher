// The histories after which a run's model most often lacked the next word, and backed off.
// $corpus (text)
// $run (text) one that was decoded with an n-gram model
// $limit (integer = 20)
// :param {corpus: 'demo', run: 'rescored', limit: 20}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:HAS_TOKEN]->(token)
WITH token, token.ngram_history IS NULL OR token.ngram_history <> token.history AS backs_off
WHERE token.history IS NOT NULL
WITH token.history AS history, count(*) AS uses, collect(CASE WHEN backs_off THEN token.word END) AS words
WHERE words <> []
RETURN history, size(words) AS backoffs, uses, COLLECT { UNWIND words AS it RETURN DISTINCT it ORDER BY it LIMIT 10 } AS words
ORDER BY backoffs DESC, history
LIMIT toInteger($limit)
