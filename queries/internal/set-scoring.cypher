UNWIND $lattices AS given
MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node
SET lattice.scoring = given.scoring
WITH lattice, given
CALL (lattice) {
  MATCH (lattice)-[:SCORED_WITH]->(old)
  DETACH DELETE old
}
WITH lattice, given WHERE given.excerpts IS NOT NULL
CREATE (lattice)-[:SCORED_WITH]->(:ModelExcerpts {packed: given.excerpts})
