// Neo4j keeps both counts, so this reads no node.
CALL () { MATCH (node) RETURN count(node) AS nodes }
CALL () { MATCH ()-[link]->() RETURN count(link) AS links }
RETURN nodes + links AS count
