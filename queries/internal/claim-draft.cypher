// No row if the draft was cleared away as a leftover.
MATCH (draft:LatticeStoreDraft {owner: $owner})
WHERE elementId(draft) = $node
RETURN 1
