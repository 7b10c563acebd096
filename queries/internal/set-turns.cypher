MATCH (document:Document {corpus: $corpus, id: $document})
FOREACH (old IN [(document)-[it:HAS_TURN]->() | it] | DELETE old)
FOREACH (turn IN $turns |
  MERGE (speaker:Speaker {corpus: $corpus, name: left(turn[2], 1000)})
  CREATE (document)-[:HAS_TURN {start: turn[0], end: turn[1], channel: turn[3]}]->(speaker))
RETURN [(document)<-[:PART_OF]-(lattice) | elementId(lattice)] AS lattices
