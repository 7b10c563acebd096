MATCH (:LatticeStoreTrash)-[:PRODUCED|FOR|CURRENT]-(found:Path)
WITH DISTINCT found LIMIT 1000
UNWIND [found] + [(found)-[:CORRECTS]->(recognized) | recognized] AS path
CALL (path) {
  MATCH (path)-[:HAS_TOKEN|HAS_PHRASE]->(part:Token|Phrase)
  DETACH DELETE part
}
DETACH DELETE path
RETURN count(*) AS found
