MATCH (run) WHERE elementId(run) = $run
MATCH (run)-[:PRODUCED]->(path:Path)-[:FOR]->(lattice:Lattice)
WHERE $max_rank IS NULL OR path.rank <= $max_rank
RETURN lattice.id AS lattice, lattice.recording AS recording, lattice.channel AS channel, properties(path) AS path,
       COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN properties(token) ORDER BY token.position } AS tokens,
       COLLECT { MATCH (path)-[:HAS_PHRASE]->(phrase) RETURN properties(phrase) ORDER BY phrase.position } AS phrases
ORDER BY lattice, path.rank
