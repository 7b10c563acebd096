// The first SET takes the lock, so that the list is read after any other client has committed.
MATCH (draft) WHERE elementId(draft) = $node
SET draft.locked = true
REMOVE draft.locked
WITH draft, coalesce(draft.batches, []) AS written
SET draft.batches = written + $batch
RETURN NOT $batch IN written AS is_new
