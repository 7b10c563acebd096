// Those that no document holds yet. For a recording: the latest run of `transcribe`, or else its first run.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus)-[:HAS_LATTICE]->(lattice:Lattice)
WHERE NOT EXISTS { (lattice)-[:PART_OF]->() }
WITH lattice, COLLECT {
  MATCH (lattice)<-[:DECODED]-(run:Run) WHERE lattice.audio_digest IS NOT NULL
  WITH run, run.name =~ '(fast|best)-[0-9a-f]{8}' AS is_transcribed
  RETURN [elementId(run), run {.*, created: null}]
  ORDER BY is_transcribed DESC, CASE WHEN is_transcribed THEN run.created END DESC, run.created
} AS runs
RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest] AS lattice, head(runs) AS run
