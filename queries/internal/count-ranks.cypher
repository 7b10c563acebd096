// For each list of terms: how many lattices they rank, counting no further than $limit.
UNWIND $choices AS terms
CALL (terms) {
  UNWIND terms AS term
  MATCH ()-[rank:RANKS {term: term}]->()
  USING INDEX SEEK rank:RANKS(term, minus_probability, minus_count, lattice)
  WHERE rank.minus_probability IS NOT NULL AND rank.minus_count IS NOT NULL AND rank.lattice IS NOT NULL
  WITH rank LIMIT $limit
  RETURN count(*) AS lattices
}
RETURN collect(lattices) AS counts
