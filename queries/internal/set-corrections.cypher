// Numbers are never given twice, so that a name from an old list cannot mean another correction.
MATCH (lattice:Lattice) WHERE elementId(lattice) = $node
CALL (lattice) {
  MATCH (lattice)-[:HAS_CORRECTION]->(correction) WHERE correction.number IN $dropped
  DETACH DELETE correction
}
WITH lattice, coalesce(lattice.corrections_made, 0) AS made
SET lattice.corrections_made = made + size($added)
FOREACH (at IN range(0, size($added) - 1) |
  CREATE (lattice)-[:HAS_CORRECTION]->(correction:Correction)
  SET correction = $added[at], correction.number = made + at + 1, correction.created = datetime())
RETURN made
