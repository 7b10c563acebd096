CREATE INDEX lattice_store_word IF NOT EXISTS FOR (word:Word) ON (word.corpus, word.text)
