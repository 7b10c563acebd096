CREATE CONSTRAINT lattice_store_root IF NOT EXISTS FOR (store:LatticeStore) REQUIRE store.name IS UNIQUE
