// How many lattices each term ranks, counting no further than $limit.
UNWIND $terms AS term
CALL (term) {
  MATCH ()-[rank:RANKS {term: term}]->()
  USING INDEX SEEK rank:RANKS(term, minus_probability, minus_count, lattice)
  WHERE rank.minus_probability IS NOT NULL AND rank.minus_count IS NOT NULL AND rank.lattice IS NOT NULL
  WITH rank LIMIT $limit
  RETURN count(*) AS lattices
}
RETURN term, lattices
