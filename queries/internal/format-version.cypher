MATCH (store:LatticeStore)
RETURN store.format_version AS version
