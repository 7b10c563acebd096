MATCH (store:LatticeStore)
MERGE (store)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
ON CREATE SET corpus.created = datetime()
WITH corpus
UNWIND $drafts AS draft
MATCH (lattice:LatticeStoreDraft) WHERE elementId(lattice) = draft.node
OPTIONAL MATCH (replaced) WHERE elementId(replaced) = draft.replaces
SET lattice.reference = replaced.reference, lattice.reference_details = replaced.reference_details
REMOVE lattice:LatticeStoreDraft, lattice.owner
SET lattice:Lattice
CREATE (corpus)-[:HAS_LATTICE]->(lattice)
