MATCH (model:LatticeStoreDraft) WHERE elementId(model) = $model
UNWIND range(0, size($rows) - 1) AS at
CREATE (model)-[:HAS_PART]->(part:$($label))
SET part = $rows[at], part.row = $first + at
