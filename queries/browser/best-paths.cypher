MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice)
WITH path ORDER BY lattice.id LIMIT 3
MATCH (path)-[:HAS_TOKEN]->(token)
OPTIONAL MATCH (token)-[next:NEXT]->()
RETURN token, next
