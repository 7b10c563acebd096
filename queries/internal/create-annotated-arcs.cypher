// As create-arcs; `annotations` holds a map of further properties for each arc.
CALL () {
  UNWIND range(0, size($nodes) - 1) AS at
  MATCH (state) WHERE elementId(state) = $nodes[at]
  WITH state ORDER BY at
  RETURN collect(state) AS states
}
UNWIND range(0, size($source) - 1) AS at
WITH states[$source[at]] AS source, states[$target[at]] AS target, at
CREATE (source)-[arc:ARC {word: $words[$word[at]], acoustic: $acoustic[at], lm: $lm[at]}]->(target)
SET arc += $annotations[at]
