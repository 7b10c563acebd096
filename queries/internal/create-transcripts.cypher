// `paths` has the current transcript; and if that is a corrected one, then the recognizer's.
UNWIND $lattices AS given
MATCH (lattice) WHERE elementId(lattice) = given.node
UNWIND range(0, size(given.paths) - 1) AS place
WITH lattice, place, given.paths[place] AS ranked
CREATE (path:Path)
SET path = ranked.properties
WITH lattice, place, path, ranked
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
WITH lattice, path ORDER BY place
WITH lattice, collect(path) AS paths
WITH lattice, paths[0] AS current, paths[1..] AS others
CREATE (lattice)-[:CURRENT]->(current)
SET current:Transcript
FOREACH (recognized IN others | CREATE (current)-[:CORRECTS]->(recognized))
