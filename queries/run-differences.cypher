// The lattices whose best paths differ between two runs. A text is null where its run has no path.
// $corpus (text)
// $run (text)
// $other (text) the second run
// :param {corpus: 'demo', run: 'first-pass', other: 'rescored'}
MATCH (one:Run {corpus: $corpus, name: $run}), (two:Run {corpus: $corpus, name: $other})
UNWIND [one, two] AS run
MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
WITH lattice, max(CASE WHEN run = one THEN path.text END) AS text,
     max(CASE WHEN run = two THEN path.text END) AS other_text
WHERE text IS NULL OR other_text IS NULL OR text <> other_text
RETURN lattice.id AS lattice, text, other_text, lattice.reference AS reference
ORDER BY lattice
