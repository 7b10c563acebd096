// Every node or every relationship, a hundred ids to a row: the driver is slow with many rows.
// Python lacks Neo4j's far years and some of its time zones. So what has such a type gives no map of properties, but
// a list for `set-properties`, with these values as text.
UNWIND range(0, $last, 100) AS first
CALL (first) {
  CALL (first) {
    UNWIND CASE WHEN $kind = 'nodes' THEN range(first, first + 99) END AS at
    MATCH (node) WHERE id(node) = at
    RETURN [at, labels(node)] AS head, properties(node) AS map
    UNION ALL
    UNWIND CASE WHEN $kind = 'relationships' THEN range(first, first + 99) END AS at
    MATCH (source)-[relationship]->(target) WHERE id(relationship) = at
    RETURN [id(source), id(target), type(relationship)] AS head, properties(relationship) AS map
  }
  WITH head, map, [
    key IN keys(map)
    WHERE map[key] IS :: DATE | LOCAL DATETIME | ZONED DATETIME | ZONED TIME
      | LIST<DATE | LOCAL DATETIME | ZONED DATETIME | ZONED TIME>
  ] AS times
  RETURN collect(head + CASE WHEN times = [] THEN [map, []] ELSE [{}, [key IN keys(map) | CASE
    WHEN key IN times THEN {key: key, type: valueType(map[key]), texts: toStringList([] + map[key])}
    ELSE {key: key, value: map[key]}
  END]] END) AS rows
}
RETURN rows
