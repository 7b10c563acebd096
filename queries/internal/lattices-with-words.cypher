// The lattices of a corpus that have arcs with at least $least choices, from the index. $spellings: [word, choice].
UNWIND $spellings AS spelling
WITH spelling[0] AS spelled, spelling[1] AS word
MATCH (state)-[arc:ARC {word: spelled}]->()
USING INDEX SEEK arc:ARC(word)
WITH DISTINCT word, state
MATCH (state)<-[:HAS_STATE]-(lattice)
WITH lattice, count(DISTINCT word) AS found
WHERE found >= $least AND lattice:Lattice AND lattice.corpus = $corpus
  AND EXISTS { (lattice)<-[:HAS_LATTICE]-(:Corpus)<-[:HAS_CORPUS]-(:LatticeStore) }
WITH lattice ORDER BY lattice.id
RETURN collect([elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest]) AS lattices
