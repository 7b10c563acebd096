MATCH (run:LatticeStoreDraft) WHERE elementId(run) = $run
UNWIND $lattices AS given
MATCH (lattice:Lattice {id: given.id}) WHERE elementId(lattice) = given.node
UNWIND given.hypotheses AS properties
CREATE (run)-[:HAS_HYPOTHESIS]->(hypothesis:Hypothesis)-[:WITHIN]->(lattice)
SET hypothesis = properties
