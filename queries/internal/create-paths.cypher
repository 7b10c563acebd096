MATCH (run:LatticeStoreDraft) WHERE elementId(run) = $run
CALL (run) {
  UNWIND $decoded AS given
  MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node
  CREATE (run)-[:DECODED {digest: given.digest, lattice_digest: given.lattice_digest, scoring: given.scoring}]->(lattice)
}
UNWIND $lattices AS given
MATCH (lattice:Lattice {id: given.id}) WHERE elementId(lattice) = given.node
UNWIND given.paths AS ranked
CREATE (run)-[:PRODUCED]->(path:Path)-[:FOR]->(lattice)
SET path = ranked.properties
FOREACH (properties IN ranked.phrases | CREATE (path)-[:HAS_PHRASE]->(phrase:Phrase) SET phrase = properties)
WITH path, ranked
CALL (path, ranked) {
  UNWIND ranked.tokens AS properties
  CREATE (path)-[:HAS_TOKEN]->(token:Token)
  SET token = properties
  WITH token ORDER BY properties.position
  WITH collect(token) AS tokens
  UNWIND range(1, size(tokens) - 1) AS at
  WITH tokens[at - 1] AS before, tokens[at] AS after
  CREATE (before)-[:NEXT]->(after)
}
