MERGE (store:LatticeStore {name: 'lattice-store'})
ON CREATE SET store.format_version = $version
