CREATE INDEX lattice_store_hypothesis IF NOT EXISTS FOR (hypothesis:Hypothesis) ON (hypothesis.word)
