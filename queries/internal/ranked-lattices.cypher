// For each term, a page of the lattices that are likeliest to hold it, with the probability of each of $others there.
// Ordering by the term too lets the index give the order.
UNWIND $terms AS term
CALL (term) {
  MATCH ()-[rank:RANKS {term: term}]->(lattice)
  USING INDEX SEEK rank:RANKS(term, minus_probability, minus_count, lattice)
  WHERE rank.minus_probability IS NOT NULL AND rank.minus_count IS NOT NULL AND rank.lattice IS NOT NULL
    AND 'Lattice' IN labels(lattice) AND lattice.corpus = $corpus
  WITH rank, lattice ORDER BY rank.term, rank.minus_probability, rank.minus_count, rank.lattice
  SKIP $skip LIMIT $limit
  RETURN collect([[elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest],
    -rank.minus_probability, -rank.minus_count,
    [it IN $others | head([(lattice)<-[other:RANKS]-() WHERE other.term = it | -other.minus_probability])]]) AS page
}
WITH term, page WHERE page <> []
RETURN term, page
