MATCH (:Lattice {corpus: $corpus, id: $lattice})-[:HAS_STATE]->(from)-[arc:ARC]->(to)
WHERE arc.word IS NOT NULL AND coalesce(from.time < toFloat($end) AND toFloat($start) < to.time, true)
RETURN from, arc, to ORDER BY arc.acoustic / (1e-3 + to.time - from.time) DESC LIMIT 25
