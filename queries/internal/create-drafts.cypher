UNWIND range(0, size($drafts) - 1) AS at
CREATE (draft:LatticeStoreDraft)
SET draft = $drafts[at], draft.owner = $owner, draft.created = datetime()
WITH draft ORDER BY at
RETURN collect(elementId(draft)) AS nodes
