// For each list in $prefixes: how many arcs' words begin with one of them, counting no further than $limit.
UNWIND range(0, size($prefixes) - 1) AS place
CALL (place) {
  UNWIND $prefixes[place] AS prefix
  MATCH ()-[arc:ARC]->()
  USING INDEX arc:ARC(word)
  WHERE arc.word STARTS WITH prefix
  WITH arc LIMIT $limit
  RETURN count(*) AS arcs
}
RETURN place, arcs
