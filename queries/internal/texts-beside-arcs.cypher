// The lattices that a person has corrected, or whose transcript is not their best path, with those words; and those
// whose inner words hold a key of $wanted, and all of $needed.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
WITH lattice, coalesce(lattice.inner_words, []) AS inner
WITH lattice, [(lattice)-[:HAS_CORRECTION]->(it) | toString(coalesce(it.text, ''))]
  + [(lattice)-[:CURRENT]->(it {is_best_path: false}) | toString(coalesce(it.plain_text, it.text, ''))]
  + CASE WHEN all(it IN $needed WHERE it IN inner) THEN [it IN inner WHERE $wanted[it]] ELSE [] END AS texts
WHERE texts <> []
RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest] AS lattice, texts
