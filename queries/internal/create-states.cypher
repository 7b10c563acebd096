UNWIND $parts AS part
MATCH (lattice:LatticeStoreDraft) WHERE elementId(lattice) = part.draft
UNWIND range(0, size(part.number) - 1) AS at
CREATE (lattice)-[:HAS_STATE]->(state:State {number: part.number[at], time: part.time[at]})
FOREACH (_ IN CASE WHEN part.number[at] = 0 THEN [1] END | SET state:Start)
FOREACH (_ IN CASE WHEN part.number[at] = part.last THEN [1] END | SET state:Final)
WITH state ORDER BY part.offset + at
RETURN collect(elementId(state)) AS nodes
