MATCH (model) WHERE elementId(model) = $model
MATCH (model)-[:HAS_PART]->(part)
WITH part ORDER BY part.row
RETURN labels(part)[0] AS label, collect(properties(part)) AS rows
