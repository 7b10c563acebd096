UNWIND $names AS name
CALL db.awaitIndex(name, 300)
RETURN count(*)
