// The runs and expansions that name a model, in one of the properties $settings. For a mixture those are lists.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus)
CALL (corpus) {
  MATCH (corpus)-[:HAS_RUN]->(thing:Run) RETURN thing
  UNION ALL
  MATCH (corpus)-[:HAS_LATTICE]->(:Lattice)<-[:OF]-(thing:Expansion) RETURN thing
}
WITH thing WHERE any(key IN $settings WHERE $name IN [] + thing[key] AND $digest IN [] + thing[key + '_digest'])
RETURN collect(elementId(thing)) AS nodes
