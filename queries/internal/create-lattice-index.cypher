CREATE INDEX lattice_store_lattice IF NOT EXISTS FOR (lattice:Lattice) ON (lattice.corpus, lattice.id)
