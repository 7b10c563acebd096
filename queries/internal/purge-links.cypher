MATCH (:LatticeStoreTrash)-[link:DECODED|RANKS|RATES]-()
WITH DISTINCT link LIMIT 20000
DELETE link
RETURN count(*) AS found
