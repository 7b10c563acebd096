// The ranked paths of a run.
// $corpus (text)
// $run (text)
// $nbest (integer = 1) the last rank shown
// :param {corpus: 'demo', run: 'rescored', nbest: 1}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path)-[:FOR]->(lattice:Lattice)
WHERE path.rank <= $nbest
RETURN lattice.id AS lattice, path.rank AS rank, path.text AS text, path.score AS score, path.acoustic AS acoustic,
       path.lm AS lm
ORDER BY lattice, rank
