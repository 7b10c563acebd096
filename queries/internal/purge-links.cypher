MATCH (:LatticeStoreTrash)-[link:DECODED]->()
WITH link LIMIT 20000
DELETE link
RETURN count(*) AS found
