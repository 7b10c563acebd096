MATCH (draft:LatticeStoreDraft)
WHERE draft.owner IN $owners
REMOVE draft:LatticeStoreDraft
SET draft:LatticeStoreTrash
