// Neo4j lists a database here when it finds no room for a new log file. One that has panicked does not answer at all.
SHOW SETTINGS 'server.databases.read_only' YIELD value
RETURN coalesce(value, '') CONTAINS 'neo4j' AS isReadOnly
