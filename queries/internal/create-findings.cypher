// An alternative is [place of its token, word, posterior], and an arc [source, target, word, posterior].
MATCH (run:LatticeStoreDraft) WHERE elementId(run) = $run
UNWIND $lattices AS given
MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node
CALL (run, lattice, given) {
  WITH COLLECT { MATCH (lattice)-[:HAS_STATE]->(state) RETURN state ORDER BY state.number } AS states
  UNWIND given.arcs AS arc
  // After an edit, states may not lie at their numbers.
  WITH arc, CASE WHEN states[arc[0]].number = arc[0] THEN states[arc[0]]
                 ELSE head([it IN states WHERE it.number = arc[0]]) END AS state
  WHERE state IS NOT NULL
  CREATE (run)-[:RATES {to_state: arc[1], word: arc[2], posterior: arc[3]}]->(state)
}
WITH run, lattice, given WHERE given.alternatives <> []
WITH lattice, given, COLLECT {
  MATCH (lattice)<-[:FOR]-(path {rank: 1}) WHERE run IN [(path)<-[:PRODUCED]-(owner) | owner]
  MATCH (path)-[:HAS_TOKEN]->(token) RETURN token ORDER BY token.position
} AS tokens
UNWIND given.alternatives AS it
WITH lattice.corpus AS corpus, tokens[it[0]] AS token, it
MERGE (word:Word {corpus: corpus, text: it[1]})
CREATE (token)-[:ALTERNATIVE {posterior: it[2]}]->(word)
