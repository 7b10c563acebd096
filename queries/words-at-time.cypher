// The words that compete at a time in a lattice.
// $corpus (text)
// $lattice (text)
// $time (number) in seconds
// :param {corpus: 'demo', lattice: 'whale', time: 1.7}
MATCH (:Lattice {corpus: $corpus, id: $lattice})-[:HAS_STATE]->(source)-[arc:ARC]->(target)
WHERE source.time <= $time < target.time AND arc.word IS NOT NULL
RETURN arc.word AS word, count(*) AS arcs, min(source.time) AS start, max(target.time) AS end,
       max(arc.acoustic / (target.time - source.time)) AS best_acoustic_per_second
ORDER BY best_acoustic_per_second DESC, word
