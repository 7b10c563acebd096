CREATE INDEX lattice_store_arc_word IF NOT EXISTS FOR ()-[arc:ARC]-() ON (arc.word)
