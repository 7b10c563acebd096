// Of the lattices that have speakers: the turns, and the tokens of the run $run, or of the current transcript, or all.
UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
WITH lattice, [(lattice)-[:PART_OF]->()-[turn:HAS_TURN]->(speaker) WHERE turn.channel IS NULL OR turn.channel = lattice.channel
               | [turn.start, turn.end, speaker.name]] AS turns
WHERE turns <> [] OR 'speaker' IN lattice.annotations OR lattice.audio_channel IS NOT NULL
CALL (lattice) {
  MATCH (lattice)-[:CURRENT]->()-[:CORRECTS*0..1]->(path) WHERE $run IS NULL RETURN path
  UNION
  MATCH (lattice)<-[:FOR]-(path) WHERE $all OR $run IN [(path)<-[:PRODUCED]-(run) | elementId(run)] RETURN path
}
MATCH (path)-[:HAS_TOKEN]->(token)
RETURN elementId(lattice) AS node, lattice.corpus AS corpus, turns,
       collect([elementId(token), toFloatOrNull(token.start), toFloatOrNull(token.end), token.speaker]) AS tokens
