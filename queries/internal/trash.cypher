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
