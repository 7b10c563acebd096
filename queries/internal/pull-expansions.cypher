// The columns of pull-lattices, with a vertex in the place of a state.
UNWIND $nodes AS node
MATCH (root:Expansion) WHERE elementId(root) = node
WITH node, root, COLLECT { MATCH (root)-[:HAS_VERTEX]->(vertex)-[:AT]->(state) RETURN [vertex, state] } AS pairs
UNWIND range(0, size(pairs), 2000) AS first
WITH node, root, [pair IN pairs[first..first + 2000] | pair[0]] AS page,
     [pair IN pairs[first..first + 2000] | pair[1]] AS states
CALL (page, root) {
  WITH root.scores IS NOT NULL AS has_scores
  UNWIND page AS vertex
  MATCH (vertex)-[edge:SKIP|STOP]->(next)
  RETURN collect(id(vertex)) AS source, collect(id(next)) AS target, collect(coalesce(edge.word, '')) AS word,
         collect(coalesce(edge.acoustic, 0.0)) AS acoustic, collect(coalesce(edge.lm, 0.0)) AS lm,
         collect(CASE WHEN has_scores THEN properties(edge) END) AS annotated
}
CALL (page) {
  UNWIND page AS vertex
  MATCH (vertex)-[edge:CATEGORY]->(next)
  RETURN collect([id(vertex), id(next), properties(edge)]) AS categories
}
RETURN node, root {.*, created: null} AS properties, 'Expansion' IN labels(root) AS present,
       source, target, word, acoustic, lm, annotated, categories,
       [vertex IN page | id(vertex)] AS key,
       [vertex IN page | coalesce(vertex.number, -1 - id(vertex))] AS number,
       [vertex IN page | coalesce(vertex.history, '')] AS history,
       [state IN states | coalesce(state.number, -1 - id(state))] AS state,
       [state IN states | state.time] AS time,
       [vertex IN page WHERE vertex.number = 0 | id(vertex)] AS start,
       [vertex IN page WHERE vertex.number = root.vertices - 1 | id(vertex)] AS final
