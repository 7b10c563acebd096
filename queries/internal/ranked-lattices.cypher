// A page of the lattices that are likeliest to hold $term, with the probability of each of $others that they rank.
// Other runs' ranks are dropped ahead of SKIP, since they tie with this run's. Ordering by the term too lets the index
// give the order.
MATCH (run)-[rank:RANKS {term: $term}]->(lattice)
USING INDEX SEEK rank:RANKS(term, minus_probability, minus_count, lattice)
WHERE rank.minus_probability IS NOT NULL AND rank.minus_count IS NOT NULL AND rank.lattice IS NOT NULL
  AND elementId(run) = $run
WITH rank, lattice ORDER BY rank.term, rank.minus_probability, rank.minus_count, rank.lattice
SKIP $skip LIMIT $limit
RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest] AS lattice,
       -rank.minus_probability AS probability, -rank.minus_count AS expected_count,
       [term IN $others | head([(lattice)<-[other:RANKS]-() WHERE other.term = term | -other.minus_probability])] AS others
