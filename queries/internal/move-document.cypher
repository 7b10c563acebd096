MATCH (lattice:Lattice)-[:PART_OF]->(document:Document {corpus: $corpus, id: $id})
SET document.path = $path, lattice.audio = $path, lattice.file = $path
