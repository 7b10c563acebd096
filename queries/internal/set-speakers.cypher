CALL () {
  UNWIND $lattices AS given
  MATCH (lattice) WHERE elementId(lattice) = given.node
  SET lattice.speakers = given.speakers
}
UNWIND $speakers AS given
MERGE (speaker:Speaker {corpus: given.corpus, name: left(given.name, 1000)})
WITH speaker, given
UNWIND given.tokens AS node
MATCH (token) WHERE elementId(token) = node
FOREACH (old IN [(token)-[it:SPOKEN_BY]->() | it] | DELETE old)
SET token.speaker = given.name
CREATE (token)-[:SPOKEN_BY]->(speaker)
