// Take these things out of sight at once. Their parts are deleted later, in batches.
UNWIND $nodes AS node
MATCH (thing) WHERE elementId(thing) = node
REMOVE thing:$(labels(thing))
SET thing:LatticeStoreTrash
WITH thing
CALL (thing) {
  MATCH (thing)<-[link:HAS_CORPUS|HAS_LATTICE|HAS_RUN|HAS_MODEL]-()
  DELETE link
}
CALL (thing) {
  MATCH (thing)-[link:OF]->()
  DELETE link
}
CALL (thing) {
  MATCH (thing)-[link:PART_OF]->(document)
  DELETE link
  RETURN document
}
WITH DISTINCT document
WHERE NOT EXISTS { (document)<-[:PART_OF]-() }
DETACH DELETE document
