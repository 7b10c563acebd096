MATCH (draft:LatticeStoreDraft)
WHERE draft.owner IN $owners
REMOVE draft:LatticeStoreDraft, draft.owner
SET draft:LatticeStoreTrash
