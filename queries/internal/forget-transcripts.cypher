UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
SET lattice:Unindexed, lattice.revision = coalesce(lattice.revision, 0) + 1
WITH lattice
MATCH (lattice)-[:CURRENT]->(:Path)-[:CORRECTS*0..1]->(path:Path)
WITH collect(DISTINCT path) AS paths
UNWIND paths AS path
CALL (path) {
  MATCH (path)-[:HAS_TOKEN]->(token)
  DETACH DELETE token
}
DETACH DELETE path
