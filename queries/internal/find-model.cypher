MATCH (:LatticeStore)-[:HAS_MODEL]->(model {kind: $kind, name: $name})
RETURN elementId(model) AS node, model {.*, created: null} AS properties
