// What a run, finished or not, holds for these lattices.
MATCH (run:LatticeStoreDraft|Run) WHERE elementId(run) = $run
UNWIND $lattices AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
CALL (run, lattice) {
  MATCH (lattice)<-[link:DECODED]-(owner)
  WITH link, owner WHERE owner = run
  DELETE link
  WITH DISTINCT owner
  MATCH (lattice)-[:HAS_STATE]->(state)
  FOREACH (it IN [(state)<-[rating:RATES]-(other) WHERE other = owner | rating] | DELETE it)
}
MATCH (lattice)<-[:FOR|WITHIN]-(result)
WITH run, result
WHERE any(owner IN [(result)<-[:PRODUCED|HAS_HYPOTHESIS]-(parent) | parent] WHERE owner = run)
CALL (result) {
  MATCH (result)-[:HAS_TOKEN|HAS_PHRASE]->(part)
  DETACH DELETE part
}
DETACH DELETE result
