// The properties that `read-graph` gives as a list.
UNWIND $rows AS row
OPTIONAL MATCH (node) WHERE id(node) = row.nodes
OPTIONAL MATCH ()-[relationship]->() WHERE id(relationship) = row.relationships
UNWIND row.properties AS property
WITH node, relationship, property, [it IN property.times | CASE
  WHEN it.date IS NOT NULL THEN date(it.date)
  WHEN it.time IS NOT NULL THEN time({time: it.time, timezone: it.offset})
  WHEN it.zone IS NULL THEN localdatetime(it.local)
  ELSE datetime({datetime: datetime({datetime: localdatetime(it.local), timezone: it.offset}), timezone: it.zone})
END] AS times
WITH node, relationship, property.key AS key,
     coalesce(property.value, CASE WHEN property.isList THEN times ELSE times[0] END) AS value
SET node[key] = value, relationship[key] = value
