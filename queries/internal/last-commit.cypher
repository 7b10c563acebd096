SHOW DATABASES YIELD name, home, lastCommittedTxn, databaseID
WHERE name = toLower($database) OR ($database IS NULL AND home)
RETURN databaseID AS database, lastCommittedTxn AS commit
