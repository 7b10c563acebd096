// The words that begin with $prefix, those in the most lattices first.
MATCH (word:Word {corpus: $corpus})
USING INDEX SEEK word:Word(corpus, text)
WHERE word.text STARTS WITH $prefix
WITH word.text AS text, COUNT { (word)-[:RANKS]->() } AS ranks
WHERE ranks > 0
WITH text ORDER BY ranks DESC, text
RETURN collect(text) AS words
