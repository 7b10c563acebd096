// Those of $prefixes with which the word of some arc begins, from the index.
UNWIND $prefixes AS prefix
CALL (prefix) {
  MATCH ()-[arc:ARC]->()
  USING INDEX arc:ARC(word)
  WHERE arc.word STARTS WITH prefix
  RETURN 1 AS held LIMIT 1
}
RETURN collect(prefix) AS prefixes
