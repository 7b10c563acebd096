MATCH (:LatticeStoreTrash)-[link:DECODED|RANKS]-()
WITH DISTINCT link LIMIT 20000
DELETE link
RETURN count(*) AS found
