MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
MATCH (run:LatticeStoreDraft) WHERE elementId(run) = $node
REMOVE run:LatticeStoreDraft, run.owner, run.job_key, run.resumed
SET run:Run, run += $properties
CREATE (corpus)-[:HAS_RUN]->(run)
