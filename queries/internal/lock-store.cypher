// Held to the end of the transaction. Whatever gives or takes a name holds it, so names stay unique. The count tells
// our commits from those of other programs.
MATCH (store:LatticeStore)
SET store.commits = coalesce(store.commits, 0) + 1
