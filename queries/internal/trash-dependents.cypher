// Lattices, runs and expansions that belong to something in the trash.
MATCH (trash:LatticeStoreTrash)
CALL (trash) {
  MATCH (trash)-[:HAS_LATTICE|HAS_RUN]->(thing:Lattice|Run) RETURN thing
  UNION ALL
  MATCH (trash)<-[:OF]-(thing:Expansion) RETURN thing
}
RETURN elementId(thing) AS node
LIMIT 5000
