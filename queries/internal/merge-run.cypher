// The results of an unfinished run pass to the stored run $run, which has none for those lattices.
MATCH (draft:LatticeStoreDraft) WHERE elementId(draft) = $draft
MATCH (run:Run) WHERE elementId(run) = $run
CALL (draft, run) {
  MATCH (draft)-[link:PRODUCED|HAS_HYPOTHESIS|DECODED|RATES]->(result)
  CREATE (run)-[moved:$(type(link))]->(result)
  SET moved = properties(link)
  DELETE link
}
SET run.lattices = COUNT { (run)-[:DECODED]->() }
