MATCH (node:LatticeStoreDraft|LatticeStoreTrash)
RETURN DISTINCT CASE WHEN node:LatticeStoreDraft THEN node.owner END AS owner
