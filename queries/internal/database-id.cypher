// A restored backup keeps the `id` of its original, but has another UUID inside its element ids.
CALL db.info() YIELD id
RETURN id, COLLECT { MATCH (store:LatticeStore) RETURN split(elementId(store), ':')[1] } AS uuids
