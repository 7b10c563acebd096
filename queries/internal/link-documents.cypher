UNWIND $lattices AS given
MATCH (lattice:Lattice) WHERE elementId(lattice) = given.node
MERGE (document:Document {corpus: lattice.corpus, id: given.id})
SET document.path = given.path, document.digest = given.digest,
    document.language = coalesce(given.language, document.language)
CREATE (lattice)-[:PART_OF]->(document)
