// Every named thing. $kinds chooses among them; a null $corpus or $name matches any.
MATCH (store:LatticeStore)
CALL (store) {
  MATCH (store)-[:HAS_MODEL]->(model)
  WHERE model.kind IN $kinds AND ($corpus IS NULL OR size($kinds) = 1)
  RETURN model.kind AS kind, null AS corpus, model.name AS name, coalesce(model.ngrams, model.size) AS size,
         CASE model.kind WHEN 'lm' THEN 'n-grams' ELSE 'entries' END AS unit, model.created AS created,
         [elementId(model)] AS nodes
  UNION ALL
  MATCH (store)-[:HAS_CORPUS]->(corpus:Corpus)
  WHERE $corpus IS NULL OR corpus.name = $corpus
  CALL (corpus) {
    WITH * WHERE 'corpus' IN $kinds
    RETURN 'corpus' AS kind, corpus.name AS name, COUNT { (corpus)-[:HAS_LATTICE]->() } AS size,
           'lattices' AS unit, corpus.created AS created, [elementId(corpus)] AS nodes
    UNION ALL
    WITH * WHERE 'lattice' IN $kinds
    MATCH (corpus)-[:HAS_LATTICE]->(lattice:Lattice)
    RETURN 'lattice' AS kind, lattice.id AS name, lattice.arcs AS size, 'arcs' AS unit, lattice.created AS created,
           [elementId(lattice)] AS nodes
    UNION ALL
    WITH * WHERE 'document' IN $kinds
    MATCH (corpus)-[:HAS_LATTICE]->(lattice:Lattice)-[:PART_OF]->(document:Document)
    RETURN 'document' AS kind, document.id AS name, count(*) AS size, 'lattices' AS unit,
           max(lattice.created) AS created, collect(elementId(lattice)) AS nodes
    UNION ALL
    WITH * WHERE 'corrections' IN $kinds
    MATCH (corpus)-[:HAS_LATTICE]->(lattice:Lattice)-[:HAS_CORRECTION]->(correction)
    RETURN 'corrections' AS kind, lattice.id AS name, count(*) AS size, 'corrections' AS unit,
           max(correction.created) AS created, [elementId(lattice)] AS nodes
    UNION ALL
    WITH * WHERE 'references' IN $kinds
    MATCH (corpus)-[:HAS_LATTICE]->(lattice:Lattice)
    WHERE lattice.reference IS NOT NULL
    RETURN 'references' AS kind, corpus.name AS name, count(*) AS size, 'lattices' AS unit, null AS created,
           collect(elementId(lattice)) AS nodes
    UNION ALL
    WITH * WHERE 'expansion' IN $kinds
    MATCH (corpus)-[:HAS_LATTICE]->(:Lattice)<-[:OF]-(expansion:Expansion)
    RETURN 'expansion' AS kind, expansion.name AS name, sum(expansion.edges) AS size, 'edges' AS unit,
           max(expansion.created) AS created, collect(elementId(expansion)) AS nodes
    UNION ALL
    WITH * WHERE 'run' IN $kinds
    MATCH (corpus)-[:HAS_RUN]->(run:Run)
    RETURN 'run' AS kind, run.name AS name, COUNT { (run)-[:PRODUCED]->() } AS size, 'paths' AS unit,
           run.created AS created, [elementId(run)] AS nodes
  }
  RETURN kind, corpus.name AS corpus, name, size, unit, created, nodes
}
WITH * WHERE $name IS NULL OR name = $name
RETURN kind, corpus, name, size, unit, left(toString(created), 16) + 'Z' AS created,
       CASE WHEN $name IS NOT NULL THEN nodes END AS nodes
ORDER BY corpus, kind, name
