MATCH (run:Run) WHERE elementId(run) = $run
MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
RETURN lattice.id AS lattice, toString(coalesce(path.text, '')) AS text,
       COLLECT {
           MATCH (path)-[:HAS_TOKEN]->(token)
           RETURN [toString(coalesce(token.written, token.word, '')), toFloatOrNull(token.confidence),
                   toFloatOrNull(token.start), toFloatOrNull(token.end), token.estimated_times IS NOT NULL]
           ORDER BY token.position
       } AS words
