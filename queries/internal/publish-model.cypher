MATCH (store:LatticeStore), (model:LatticeStoreDraft) WHERE elementId(model) = $node
REMOVE model:LatticeStoreDraft, model.owner
SET model:$($label)
CREATE (store)-[:HAS_MODEL]->(model)
