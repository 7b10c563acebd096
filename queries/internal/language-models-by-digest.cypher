MATCH (:LatticeStore)-[:HAS_MODEL]->(model:LanguageModel {digest: $digest})
RETURN model.name AS name
ORDER BY name
