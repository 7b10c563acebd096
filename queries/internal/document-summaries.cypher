// A page of a corpus's documents. Doubts are words under 90% sure: those of the recognizer, and those that are left.
MATCH (document:Document {corpus: $corpus})
WHERE document.id IS NOT NULL AND toLower(document.id) CONTAINS toLower($text)
WITH document ORDER BY document.id SKIP $skip LIMIT $limit
MATCH (document)<-[:PART_OF]-(lattice)
OPTIONAL MATCH (lattice)-[:CURRENT]->(current)
WITH document, lattice, current, coalesce(head([(current)-[:CORRECTS]->(it) | it]), current) AS recognized
RETURN properties(document) AS properties, count(*) AS lattices, max(current.seconds) AS seconds,
       sum(COUNT { (current)-[:HAS_TOKEN]->() }) AS words, sum(recognized.doubts) AS doubts,
       sum(current.doubts) AS doubts_left, reduce(all = [], it IN collect(lattice.speakers) | all + it) AS speakers
ORDER BY properties.id
