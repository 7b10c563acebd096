MATCH (:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(path:Path)-[:FOR]->(lattice {id: $lattice})
MATCH (path)-[:HAS_TOKEN]->(token) WHERE path.rank <= 5
MATCH (lattice)-[:HAS_STATE]->(from {number: token.from_state})
      -[arc:ARC {word: token.word}]->(to {number: token.to_state})
RETURN from, arc, to, CASE path.rank WHEN 1 THEN token END AS token
