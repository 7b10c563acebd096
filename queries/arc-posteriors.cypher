// The arcs of a lattice to which a run gave a posterior of 0.01 or more.
// $corpus (text)
// $run (text)
// $lattice (text)
// :param {corpus: 'demo', run: 'rescored', lattice: 'whale'}
MATCH (:Lattice {corpus: $corpus, id: $lattice})-[:HAS_STATE]->(source)<-[it:RATES]-(:Run {name: $run})
RETURN source.number AS from_state, it.to_state AS to_state, source.time AS start, it.word AS word, it.posterior AS posterior
ORDER BY from_state, posterior DESC
