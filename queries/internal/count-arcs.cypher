// How many arcs have each word, counting no further than $limit.
UNWIND $words AS word
CALL (word) {
  MATCH ()-[arc:ARC {word: word}]->()
  USING INDEX SEEK arc:ARC(word)
  WITH arc LIMIT $limit
  RETURN count(*) AS arcs
}
RETURN word, arcs
