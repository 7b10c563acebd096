MATCH (store:LatticeStore)
SET store.format_version = $version
