// Of the lattices that a run, finished or not, has decoded in their present form.
UNWIND $lattices AS given
MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node
WITH given, lattice
WHERE $run IN [(lattice)<-[it:DECODED]-(run) WHERE given.digest IN [it.digest, it.lattice_digest] | elementId(run)]
MATCH (lattice)<-[:FOR]-(path:Path)
WHERE $run IN [(path)<-[:PRODUCED]-(run) | elementId(run)]
RETURN lattice.id AS lattice, lattice.recording AS recording, lattice.channel AS channel, properties(path) AS path,
       COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN properties(token) ORDER BY token.position } AS tokens,
       COLLECT { MATCH (path)-[:HAS_PHRASE]->(phrase) RETURN properties(phrase) ORDER BY phrase.position } AS phrases
ORDER BY lattice, path.rank
