CREATE INDEX lattice_store_ngram IF NOT EXISTS FOR (ngram:NGram) ON (ngram.lm, ngram.history)
