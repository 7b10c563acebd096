MATCH (store:LatticeStore), (model:LatticeStoreDraft) WHERE elementId(model) = $node
REMOVE model:LatticeStoreDraft, model.owner, model.job_key, model.resumed, model.batches
SET model:$($label)
CREATE (store)-[:HAS_MODEL]->(model)
