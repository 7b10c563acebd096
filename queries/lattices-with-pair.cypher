// The lattices in which one word follows another, with any pauses between them.
// $corpus (text)
// $first (text)
// $second (text)
// :param {corpus: 'demo', first: 'this', second: 'morning'}
MATCH (source)-[arc:ARC {word: $first}]->(target)
USING INDEX SEEK arc:ARC(word)
MATCH (target)<-[:HAS_STATE]-(lattice)
WITH lattice, target, min(source.time) AS start
WHERE lattice:Lattice AND lattice.corpus = $corpus
CALL (target) {
  MATCH pauses = (target)-[:ARC*0..]->(before)
  WHERE all(pause IN relationships(pauses) WHERE pause.word IS NULL)
  RETURN DISTINCT before
}
WITH lattice, start, before
WHERE any(word IN [(before)-[next:ARC]->() | next.word] WHERE word = $second)
RETURN lattice.id AS lattice, min(start) AS start
ORDER BY lattice
