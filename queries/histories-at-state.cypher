// The histories that an expansion has at a state, with the words that may come next.
// $corpus (text)
// $lattice (text)
// $expansion (text)
// $state (integer) its number
// :param {corpus: 'demo', lattice: 'whale', expansion: 'trigram', state: 313}
MATCH (:Lattice {corpus: $corpus, id: $lattice})<-[:OF]-(:Expansion {name: $expansion})-[:HAS_VERTEX]->(vertex)
MATCH (vertex)-[:AT]->(state:State {number: $state})
RETURN vertex.history AS history, state.time AS time,
       COLLECT {
         MATCH (vertex)-[edge:SKIP]->() WHERE edge.word IS NOT NULL
         RETURN DISTINCT edge.word AS word ORDER BY word
       } AS next_words
ORDER BY history
