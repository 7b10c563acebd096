// What a search must know of a corpus, without reading its lattices.
MATCH (:LatticeStore)-[:HAS_CORPUS]->(corpus:Corpus {name: $corpus})
RETURN elementId(corpus) + toString(corpus.created) + coalesce(corpus.words_made, 0) AS vocabulary,
       coalesce(corpus.languages, []) AS languages, coalesce(corpus.has_pages, false) AS has_pages,
       corpus.checked_at AS checked_at, COUNT { (corpus)-[:HAS_LATTICE]->() } AS size,
       COLLECT {
         MATCH (lattice:Unindexed) WHERE lattice.corpus = $corpus RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest]
       } AS unindexed,
       COLLECT {
         MATCH (lattice:Unranked) WHERE lattice.corpus = $corpus RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest]
       } AS unranked
