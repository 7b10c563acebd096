MATCH (:Lattice {corpus: $corpus, id: $lattice})-[:HAS_STATE]->(from)-[arc:ARC]->(to)
WHERE arc.word IS NOT NULL
RETURN from, arc, to ORDER BY to.time, to.number LIMIT 20
