UNWIND $paths AS given
MATCH (path:Path) WHERE elementId(path) = given.node
MATCH (run:Run)-[:PRODUCED]->(path) WHERE elementId(run) = $run
WITH given, COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN token ORDER BY token.position } AS tokens
UNWIND range(0, size(tokens) - 1) AS at
WITH tokens[at] AS token, given.tags[at] AS tag
SET token.tag = tag
