UNWIND $drafts AS draft
MATCH (expansion:LatticeStoreDraft) WHERE elementId(expansion) = draft.node
MATCH (lattice:Lattice {id: draft.id}) WHERE elementId(lattice) = draft.lattice
REMOVE expansion:LatticeStoreDraft, expansion.owner
SET expansion:Expansion
CREATE (expansion)-[:OF]->(lattice)
