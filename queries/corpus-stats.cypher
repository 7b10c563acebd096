// The size of each corpus: lattices, states, arcs, distinct words, seconds, references and runs.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus)
CALL (corpus) {
  MATCH (corpus)-[:HAS_LATTICE]->(lattice:Lattice)-[:HAS_STATE]->(state)
  WITH lattice, count(state) AS states, max(state.time) - min(state.time) AS seconds
  RETURN count(lattice) AS lattices, sum(states) AS states, sum(seconds) AS seconds,
         count(lattice.reference) AS references
}
CALL (corpus) {
  MATCH (corpus)-[:HAS_LATTICE]->(:Lattice)-[:HAS_STATE]->()-[arc:ARC]->()
  RETURN count(arc) AS arcs, count(DISTINCT arc.word) AS words
}
RETURN corpus.name AS corpus, lattices, states, arcs, words, seconds, references,
       COUNT { (corpus)-[:HAS_RUN]->() } AS runs
ORDER BY corpus
