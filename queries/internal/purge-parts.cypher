MATCH (trash:LatticeStoreTrash)
CALL (trash) {
  MATCH (trash)-[:HAS_PART|HAS_CORRECTION|HAS_REJECTION|SCORED_WITH]->(part) RETURN part
  UNION ALL
  MATCH (trash)-[:HAS_HYPOTHESIS|WITHIN]-(part:Hypothesis) RETURN part
}
WITH DISTINCT part LIMIT 10000
DETACH DELETE part
RETURN count(*) AS found
