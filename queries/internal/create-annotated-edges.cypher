// As create-edges; `annotations` holds a map of further properties for each SKIP edge.
CALL () {
  UNWIND range(0, size($nodes) - 1) AS at
  MATCH (vertex) WHERE elementId(vertex) = $nodes[at]
  WITH vertex ORDER BY at
  RETURN collect(vertex) AS vertices
}
UNWIND range(0, size($source) - 1) AS at
WITH vertices[$source[at]] AS source, vertices[$target[at]] AS target, at
FOREACH (_ IN CASE WHEN NOT $stops[at] THEN [1] END |
  CREATE (source)-[edge:SKIP {word: $words[$word[at]], acoustic: $acoustic[at], lm: $lm[at]}]->(target)
  SET edge += $annotations[at])
FOREACH (_ IN CASE WHEN $stops[at] THEN [1] END |
  CREATE (source)-[:STOP {acoustic: $acoustic[at], lm: $lm[at]}]->(target))
