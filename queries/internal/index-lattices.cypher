// Ranks are negated, so that the index holds each term's lattices in the order of `find`. `word` indexes $words.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
SET corpus.languages = coalesce(corpus.languages, []) + [it IN $languages WHERE NOT it IN coalesce(corpus.languages, [])],
    corpus.has_pages = coalesce(corpus.has_pages, false) OR $has_pages
WITH corpus
CALL (corpus) {
  UNWIND range(0, size($words) - 1) AS at
  MERGE (word:Word {corpus: $corpus, text: $words[at]})
  ON CREATE SET corpus.words_made = coalesce(corpus.words_made, 0) + 1
  WITH word ORDER BY at
  RETURN collect(word) AS words
}
UNWIND $lattices AS given
MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node AND coalesce(lattice.revision, 0) = coalesce(given.revision, lattice.revision, 0)
REMOVE lattice:Unindexed:Unranked
SET lattice.indexed = given.digest, lattice.indexed_at = $mark
FOREACH (it IN [one IN [lattice] WHERE NOT given.is_ranked] | SET it:Unranked)
WITH lattice, given, words, [(lattice)<-[old:RANKS]-(word:Word) | [old, word]] AS olds
FOREACH (it IN [old IN olds | old[0]] | DELETE it)
WITH lattice, given, words, olds
CALL (lattice, given, words) {
  UNWIND range(0, size(given.term) - 1) AS at
  WITH at, words[given.word[at]] AS word
  CREATE (word)-[:RANKS {term: given.term[at], minus_probability: -given.probability[at], minus_count: -given.count[at],
                         lattice: lattice.id}]->(lattice)
}
UNWIND olds AS old
WITH DISTINCT old[1] AS word
WHERE size(keys(word)) = 2 AND NOT EXISTS { (word)--() }
DELETE word
