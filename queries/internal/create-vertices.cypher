UNWIND $parts AS part
MATCH (expansion:LatticeStoreDraft) WHERE elementId(expansion) = part.draft
UNWIND range(0, size(part.number) - 1) AS at
MATCH (state:State) WHERE elementId(state) = part.state[at]
CREATE (expansion)-[:HAS_VERTEX]->(vertex:Vertex {number: part.number[at], history: part.history[at]})-[:AT]->(state)
WITH vertex ORDER BY part.offset + at
RETURN collect(elementId(vertex)) AS nodes
