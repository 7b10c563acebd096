MATCH (draft:LatticeStoreDraft {owner: $owner, job_key: $job_key})
RETURN elementId(draft) AS node, draft {.*, created: null} AS properties
