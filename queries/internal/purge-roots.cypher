// Runs only when the other purge statements found nothing.
MATCH (trash:LatticeStoreTrash)
WITH trash LIMIT 5000
DETACH DELETE trash
RETURN count(*) AS found
