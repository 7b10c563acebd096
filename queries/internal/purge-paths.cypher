MATCH (:LatticeStoreTrash)-[:PRODUCED|FOR]-(path:Path)
WITH DISTINCT path LIMIT 1000
CALL (path) {
  MATCH (path)-[:HAS_TOKEN|HAS_PHRASE]->(part:Token|Phrase)
  DETACH DELETE part
}
DETACH DELETE path
RETURN count(*) AS found
