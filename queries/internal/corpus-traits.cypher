// The languages of a corpus's lattices, with '' for one that is not known, and whether any is a line of a page.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(:Corpus {name: $corpus})-[:HAS_LATTICE]->(lattice:Lattice)
RETURN collect(DISTINCT toString(coalesce(lattice.language, ''))) AS languages,
       count(CASE WHEN lattice.recording IS NULL AND lattice.document <> lattice.id THEN 1 END) > 0 AS has_pages
