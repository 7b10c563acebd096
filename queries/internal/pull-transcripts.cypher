// For each lattice its corrections, and the path that they lie over: that of the run $run, or else the current one.
UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
WITH node, lattice, head([(lattice)<-[link:DECODED]-(run) WHERE elementId(run) = $run | link]) AS decoded,
     head(CASE WHEN $run IS NULL
       THEN [(lattice)-[:CURRENT]->(current) | coalesce(head([(current)-[:CORRECTS]->(it) | it]), current)]
       ELSE [(lattice)<-[:FOR]-(it:Path {rank: 1})<-[:PRODUCED]-(run) WHERE elementId(run) = $run | it]
     END) AS path
RETURN node, lattice.id AS lattice, lattice.recording AS recording, lattice.channel AS channel,
       lattice.audio_digest AS audio_digest, coalesce(lattice.revision, 0) AS revision,
       properties(decoded) AS decoded, properties(path) AS path, [] AS phrases,
       COLLECT { MATCH (path)-[:HAS_TOKEN]->(token) RETURN properties(token) ORDER BY token.position } AS tokens,
       [(lattice)-[:PART_OF]->()-[turn:HAS_TURN]->(speaker) WHERE turn.channel IS NULL OR turn.channel = lattice.channel
        | [turn.start, turn.end, speaker.name]] AS turns,
       COLLECT {
         MATCH (lattice)-[:HAS_CORRECTION]->(it) RETURN it {.*, created: null} ORDER BY it.number
       } AS corrections
