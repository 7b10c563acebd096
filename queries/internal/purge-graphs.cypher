// Edges go first, so that a transaction stays small however dense the graph is.
MATCH (:LatticeStoreTrash)-[:HAS_STATE|HAS_VERTEX]->(node:State|Vertex)
WITH DISTINCT node LIMIT 5000
WITH collect(node) AS nodes
CALL (nodes) {
  UNWIND nodes AS node
  MATCH (node)-[edge:ARC|SKIP|STOP|CATEGORY|AT]-()
  WITH DISTINCT edge LIMIT 50000
  DELETE edge
  RETURN count(*) AS edges
}
CALL (nodes, edges) {
  UNWIND CASE WHEN edges < 50000 THEN nodes ELSE [] END AS node
  DETACH DELETE node
}
RETURN size(nodes) AS found
