CREATE INDEX lattice_store_document IF NOT EXISTS FOR (document:Document) ON (document.corpus, document.id)
