CREATE INDEX lattice_store_rank IF NOT EXISTS
FOR ()-[rank:RANKS]-() ON (rank.term, rank.minus_probability, rank.minus_count, rank.lattice)
