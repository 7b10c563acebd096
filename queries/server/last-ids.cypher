CALL () { MATCH (node) RETURN max(id(node)) AS node }
CALL () { MATCH ()-[relationship]->() RETURN max(id(relationship)) AS relationship }
RETURN {nodes: coalesce(node, 0), relationships: coalesce(relationship, 0)}
