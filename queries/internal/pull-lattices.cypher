// A row of columns for each 2,000 states and the arcs that leave them. Nodes are told apart by id(), so that states
// added by hand need no number. `annotated` has all the properties of each arc, if the lattice has `annotations`.
UNWIND $nodes AS node
MATCH (root:Lattice) WHERE elementId(root) = node
WITH node, root, COLLECT { MATCH (root)-[:HAS_STATE]->(state) RETURN state } AS states
UNWIND range(0, size(states), 2000) AS first
WITH node, root, states[first..first + 2000] AS page
CALL (page, root) {
  WITH root.annotations IS NOT NULL AS is_annotated
  UNWIND page AS state
  MATCH (state)-[arc:ARC]->(next)
  RETURN collect(id(state)) AS source, collect(id(next)) AS target, collect(coalesce(arc.word, '')) AS word,
         collect(coalesce(arc.acoustic, 0.0)) AS acoustic, collect(coalesce(arc.lm, 0.0)) AS lm,
         collect(CASE WHEN is_annotated THEN properties(arc) END) AS annotated
}
RETURN node, root {.*, created: null} AS properties, 'Lattice' IN labels(root) AS present,
       source, target, word, acoustic, lm, annotated,
       [state IN page | id(state)] AS key,
       [state IN page | coalesce(state.number, -1 - id(state))] AS number,
       [state IN page | state.time] AS time,
       [state IN page WHERE state:Start | id(state)] AS start,
       [state IN page WHERE state:Final | id(state)] AS final
