MATCH (store:LatticeStore) RETURN coalesce(store.commits, 0) AS commits
