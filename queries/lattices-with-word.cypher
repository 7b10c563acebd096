// The lattices that hold a word on any arc.
// $corpus (text)
// $word (text)
// :param {corpus: 'demo', word: 'whale'}
MATCH (source)-[arc:ARC {word: $word}]->(target)
USING INDEX SEEK arc:ARC(word)
MATCH (source)<-[:HAS_STATE]-(lattice)
WITH lattice, count(*) AS arcs, min(source.time) AS start, max(target.time) AS end
WHERE lattice:Lattice AND lattice.corpus = $corpus
RETURN lattice.id AS lattice, arcs, start, end
ORDER BY lattice
