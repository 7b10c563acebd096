// Where a word might have been said, by a run made with --store-posteriors.
// $corpus (text)
// $run (text)
// $word (text)
// :param {corpus: 'demo', run: 'rescored', word: 'harbor'}
MATCH (hypothesis:Hypothesis {word: $word})
USING INDEX SEEK hypothesis:Hypothesis(word)
MATCH (run:Run {corpus: $corpus, name: $run})-[:HAS_HYPOTHESIS]->(hypothesis)-[:WITHIN]->(lattice:Lattice)
RETURN lattice.id AS lattice, hypothesis.start AS start, hypothesis.end AS end, hypothesis.posterior AS posterior
ORDER BY posterior DESC, lattice, start
