// The current transcripts that match a Lucene query, from the full-text index.
// $corpus (text)
// $query (text) such as: fog OR "strong wind"
// :param {corpus: 'demo', query: 'harbor'}
CALL db.index.fulltext.queryNodes('lattice_store_transcripts', $query) YIELD node, score
MATCH (node)<-[:CURRENT]-(lattice:Lattice {corpus: $corpus})
RETURN lattice.id AS lattice, score, node.text AS text
ORDER BY score DESC, lattice
