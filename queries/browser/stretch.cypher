WITH 2 AS words, 3 AS alternatives  // around the least sure word: raise them to widen the picture
MATCH (run:Run {corpus: $corpus, name: $run})-[:PRODUCED]->(best:Path {rank: 1})-[:FOR]->(lattice {id: $lattice})
MATCH (best)-[:HAS_TOKEN]->(doubt) WITH * ORDER BY doubt.confidence, doubt.position LIMIT 1
MATCH (best)-[:HAS_TOKEN]->(t) WHERE abs(t.position - doubt.position) <= words WITH * ORDER BY t.position
WITH run, lattice, doubt, alternatives, collect(t) AS tokens, collect(t.from_state) + collect(t.to_state) AS stops
WITH *, COLLECT { MATCH (run)-[:PRODUCED]->(path:Path)-[:FOR]->(lattice) WHERE path.rank <= 10
  MATCH (path)-[:HAS_TOKEN]->(t) RETURN DISTINCT [t.from_state, t.word, t.to_state] } AS ranked
WITH *, COLLECT {  // short ways between states of the best path: those of the run's paths first, then by score
  MATCH (lattice)-[:HAS_STATE]->(a) WHERE a.number IN stops
  MATCH way = (a)(()-[:ARC]->(s) WHERE s.number < stops[-1] AND NOT s.number IN stops){0,2}()-[:ARC]->(b)
  WHERE b.number IN stops
  WITH way, a, b, [t IN tokens WHERE a.number <= t.from_state AND t.to_state <= b.number] AS own,
    [r IN relationships(way) WHERE r.word IS NOT NULL] AS arcs
  WITH *, [r IN arcs | r.word] = [t IN own | t.word] AS same
  WHERE NOT same OR own = [] OR [own[0].from_state, own[0].to_state] = [a.number, b.number]
  WITH * ORDER BY arcs <> [] AND all(r IN arcs WHERE [startNode(r).number, r.word, endNode(r).number] IN ranked) DESC,
    doubt IN own DESC, reduce(x = 0, t IN own | x + t.acoustic) - reduce(x = 0, r IN relationships(way) | x + r.acoustic)
  WITH same, CASE WHEN same THEN [a, b] ELSE [r IN arcs | r.word] END AS kind, collect(way)[0] AS way
  RETURN {way: way, same: same}
} AS ways
RETURN [it IN ways WHERE it.same | it.way] AS best, [it IN ways WHERE NOT it.same | it.way][..alternatives] AS others,
  COLLECT { UNWIND tokens AS t MATCH chain = (t)-[:NEXT]->{0,1}(next) WHERE next IN tokens RETURN chain } AS chain
