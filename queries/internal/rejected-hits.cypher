UNWIND range(0, size($hits) - 1) AS at
WITH at, $hits[at] AS hit
MATCH (:Lattice {corpus: $corpus, id: hit.lattice})-[:HAS_REJECTION]->(it {phrase: $phrase})
WHERE coalesce(it.start < hit.end AND hit.start < it.end OR it.start = hit.start, it.position = hit.position)
RETURN at
