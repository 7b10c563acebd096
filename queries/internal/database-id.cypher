// Two restores of one backup have the same `id`, but other UUIDs inside their element ids.
CALL db.info() YIELD id
RETURN id, COLLECT { MATCH (store:LatticeStore) RETURN split(elementId(store), ':')[1] } AS uuids
