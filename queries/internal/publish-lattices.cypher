// A lattice takes over the reference and the corrections of the one that it replaces, and a user's own properties.
MATCH (store:LatticeStore)
MERGE (store)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
ON CREATE SET corpus.created = datetime(), corpus.checked_at = $mark
WITH corpus
UNWIND $drafts AS draft
MATCH (lattice:LatticeStoreDraft) WHERE elementId(lattice) = draft.node
CALL (lattice, draft) {
  MATCH (replaced) WHERE elementId(replaced) = draft.replaces
  FOREACH (key IN [it IN keys(replaced) WHERE NOT it IN $own] | SET lattice[key] = replaced[key])
  WITH replaced
  MATCH (replaced)-[link:HAS_CORRECTION|HAS_REJECTION]->(kept)
  CREATE (lattice)-[:$(type(link))]->(kept)
  DELETE link
}
REMOVE lattice:LatticeStoreDraft, lattice.owner
SET lattice:Lattice
CREATE (corpus)-[:HAS_LATTICE]->(lattice)
