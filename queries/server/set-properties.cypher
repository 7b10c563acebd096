// The properties that `read-graph` gives as a list.
UNWIND $rows AS row
OPTIONAL MATCH (node) WHERE id(node) = row.nodes
OPTIONAL MATCH ()-[relationship]->() WHERE id(relationship) = row.relationships
UNWIND row.properties AS property
WITH node, relationship, property, [text IN property.texts | CASE
  WHEN property.type CONTAINS 'ZONED DATETIME' THEN datetime(text)
  WHEN property.type CONTAINS 'LOCAL DATETIME' THEN localdatetime(text)
  WHEN property.type CONTAINS 'ZONED TIME' THEN time(text)
  ELSE date(text)
END] AS times
WITH node, relationship, property.key AS key,
     coalesce(property.value, CASE WHEN property.type STARTS WITH 'LIST' THEN times ELSE times[0] END) AS value
SET node[key] = value, relationship[key] = value
