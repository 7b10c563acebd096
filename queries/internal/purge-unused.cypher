// Speakers and words that nothing refers to. One with other properties than ours is a user's.
MATCH (it:Speaker|Word)
WHERE NOT EXISTS { (it)--() } AND it.corpus IS NOT NULL AND size(keys(it)) = 2
WITH it LIMIT 20000
DELETE it
RETURN count(*) AS found
