MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
WHERE lattice.audio_digest IS NOT NULL AND lattice.recognizer = $recognizer
RETURN collect([lattice.id, lattice.audio_digest]) AS recordings
