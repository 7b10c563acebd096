// The distinct words of all arcs that begin with one of $prefixes, from the index.
UNWIND $prefixes AS prefix
MATCH ()-[arc:ARC]->()
USING INDEX arc:ARC(word)
WHERE arc.word STARTS WITH prefix
RETURN collect(DISTINCT arc.word) AS words
