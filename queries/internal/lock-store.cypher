// Held to the end of the transaction. Whatever gives or takes a name holds it, so names stay unique.
MATCH (store:LatticeStore)
SET store.locked = true
REMOVE store.locked
