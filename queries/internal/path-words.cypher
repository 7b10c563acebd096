MATCH (run:Run) WHERE elementId(run) = $run
MATCH (run)-[:PRODUCED]->(path:Path)
RETURN elementId(path) AS node,
       COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN toString(coalesce(token.word, '')) ORDER BY token.position } AS words
