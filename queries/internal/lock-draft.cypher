// As claim-draft, but the owner is read under a lock, so it cannot change before this transaction commits.
MATCH (draft:LatticeStoreDraft) WHERE elementId(draft) = $node
SET draft.locked = true
REMOVE draft.locked
WITH draft
WHERE draft.owner = $owner
RETURN 1
