MATCH (lattice:Lattice {corpus: $corpus, id: $id}) RETURN lattice {.*, created: null} AS properties
