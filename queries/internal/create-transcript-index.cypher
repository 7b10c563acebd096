CREATE FULLTEXT INDEX lattice_store_transcripts IF NOT EXISTS FOR (path:Transcript) ON EACH [path.text]
