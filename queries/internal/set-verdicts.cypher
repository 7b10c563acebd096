// A token's verdict is [its place, whether it is right, what was said instead, what is missing before it].
MATCH (run:Run) WHERE elementId(run) = $run
UNWIND $lattices AS given
MATCH (lattice:Lattice {corpus: run.corpus, id: given.id})
USING INDEX SEEK lattice:Lattice(corpus, id)
MATCH (lattice)<-[:FOR]-(path:Path {rank: 1}) WHERE run IN [(path)<-[:PRODUCED]-(owner) | owner]
SET path += given.totals
WITH given, COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN token ORDER BY token.position } AS tokens
FOREACH (token IN tokens | REMOVE token.correct, token.reference, token.missing_before)
WITH given, tokens
UNWIND given.tokens AS verdict
WITH tokens[verdict[0]] AS token, verdict
SET token.correct = verdict[1], token.reference = verdict[2], token.missing_before = verdict[3]
