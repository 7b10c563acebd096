// The words of a run that the other run does not have at that time, with its words there. Without times, states count.
// $corpus (text)
// $run (text)
// $other (text) the second run
// :param {corpus: 'demo', run: 'first-pass', other: 'rescored'}
MATCH (one:Run {corpus: $corpus, name: $run}), (two:Run {corpus: $corpus, name: $other})
UNWIND [[one, two], [two, one]] AS runs
WITH runs[0] AS run, runs[1] AS other
MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice)<-[:FOR]-(rival:Path {rank: 1})<-[:PRODUCED]-(other)
WHERE path.text <> rival.text
WITH run, lattice, path, COLLECT {
  MATCH (rival)-[:HAS_TOKEN]->(it)
  RETURN [it.word, coalesce(it.start, it.from_state), coalesce(it.end, it.to_state)] ORDER BY it.position
} AS theirs
MATCH (path)-[:HAS_TOKEN]->(token)
WITH run, lattice, token, [it IN theirs WHERE it[1] < coalesce(token.end, token.to_state)
                           AND coalesce(token.start, token.from_state) < it[2] | it[0]] AS there
WHERE NOT token.word IN there
RETURN lattice.id AS lattice, token.start AS start, token.end AS end, run.name AS run, token.word AS word,
       there AS other_words
ORDER BY lattice, start, run, token.position
