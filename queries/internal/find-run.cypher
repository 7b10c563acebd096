MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_RUN]->(run:Run {name: $name})
RETURN elementId(run) AS node, run {.*, created: null} AS properties
