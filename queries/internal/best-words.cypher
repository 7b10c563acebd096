MATCH (run:Run) WHERE elementId(run) = $run
MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
RETURN lattice.id AS lattice, toString(coalesce(path.text, '')) AS text,
       EXISTS { MATCH (path)-[:HAS_TOKEN]->(token) WHERE token.formatted IS NOT NULL } AS is_formatted,
       COLLECT {
           MATCH (path)-[:HAS_TOKEN]->(token)
           RETURN [toString(coalesce(token.written, token.word, '')), toFloatOrNull(token.confidence),
                   toFloatOrNull(token.start), toFloatOrNull(token.end), token.estimated_times IS NOT NULL,
                   token.joined IS NOT NULL]
           ORDER BY token.position
       } AS words
