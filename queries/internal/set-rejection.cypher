WITH $hit AS hit
MATCH (lattice:Lattice {corpus: $corpus, id: hit.lattice})
FOREACH (old IN [(lattice)-[:HAS_REJECTION]->(it {phrase: $phrase})
                 WHERE coalesce(it.start < hit.end AND hit.start < it.end OR it.start = hit.start, it.position = hit.position) | it] |
  DETACH DELETE old)
FOREACH (once IN CASE WHEN $is_rejected THEN [1] ELSE [] END |
  CREATE (lattice)-[:HAS_REJECTION]->(:Rejection {phrase: $phrase, start: hit.start, end: hit.end, position: hit.position}))
RETURN lattice.id AS lattice
