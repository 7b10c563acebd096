// What a copy must have as many of.
CALL () { MATCH (node) RETURN count(*) AS nodes, sum(size(labels(node))) AS labels, sum(size(keys(node))) AS keys }
CALL () { MATCH ()-[it]->() RETURN count(*) AS relationships, sum(size(keys(it))) AS moreKeys }
RETURN {nodes: nodes, labels: labels, relationships: relationships, properties: keys + moreKeys}
