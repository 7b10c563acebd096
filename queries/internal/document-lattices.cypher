MATCH (:Document {corpus: $corpus, id: $id})<-[:PART_OF]-(lattice:Lattice)
RETURN lattice.id AS id ORDER BY lattice.part, id
