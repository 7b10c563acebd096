// The lattices whose best path has a phrase of a category with a meaning: which calls name this city as the destination?
// $corpus (text)
// $run (text) one that was decoded with a grammar
// $category (text) a public rule
// $meaning (text) the whole meaning, or some of its tags in a row
// :param {corpus: 'demo', run: 'phrases', category: 'place', meaning: 'bay'}
MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
MATCH (path)-[:HAS_PHRASE]->(phrase:Phrase {category: $category})
WHERE ' ' + phrase.meaning + ' ' CONTAINS ' ' + $meaning + ' '
WITH lattice, path, phrase ORDER BY lattice.id, phrase.position
RETURN lattice.id AS lattice, phrase.text AS phrase, phrase.meaning AS meaning, path.text AS text
