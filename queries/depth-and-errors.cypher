// Lattice depth, which is word arcs for each word of the best path, against the errors that `score` found.
// $corpus (text)
// $run (text) one that has been scored
// :param {corpus: 'demo', run: 'first-pass'}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
WHERE path.errors IS NOT NULL
WITH lattice, path, COUNT { (path)-[:HAS_TOKEN]->() } AS words,
     COUNT { (lattice)-[:HAS_STATE]->()-[arc:ARC WHERE arc.word IS NOT NULL]->() } AS arcs
RETURN lattice.id AS lattice, toFloat(arcs) / nullIf(words, 0) AS depth, path.errors AS errors,
       toFloat(path.errors) / nullIf(path.reference_words, 0) AS wer
ORDER BY depth DESC, lattice
