// Pass one draft that a dead client left of the same job to its new owner.
MATCH (draft:LatticeStoreDraft {job_key: $job_key})
WHERE draft.owner IN $owners
WITH draft LIMIT 1
SET draft.owner = $heir, draft.resumed = true
