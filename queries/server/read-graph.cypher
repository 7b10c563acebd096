// Every node or every relationship, a hundred ids to a row: the driver is slow with many rows.
// Python lacks Neo4j's far years and some of its time zones. So what has such a type gives no map of properties, but
// a list for `set-properties`, with what makes each such value again.
UNWIND range(0, $last, 100) AS first
CALL (first) {
  CALL (first) {
    UNWIND CASE WHEN $kind = 'nodes' THEN range(first, first + 99) END AS at
    MATCH (node) WHERE id(node) = at
    RETURN [at, labels(node)] AS shape, properties(node) AS map
    UNION ALL
    UNWIND CASE WHEN $kind = 'relationships' THEN range(first, first + 99) END AS at
    MATCH (source)-[relationship]->(target) WHERE id(relationship) = at
    RETURN [id(source), id(target), type(relationship)] AS shape, properties(relationship) AS map
  }
  WITH shape, map, [
    key IN keys(map)
    WHERE coalesce(head([] + map[key]), 0) IS :: DATE | LOCAL DATETIME | ZONED DATETIME | ZONED TIME
  ] AS times
  RETURN collect(shape + CASE WHEN times = [] THEN [map, []] ELSE [{}, [key IN keys(map) | CASE
    WHEN key IN times THEN {key: key, isList: valueType(map[key]) STARTS WITH 'LIST', times: [it IN [] + map[key] | CASE
      WHEN it IS :: DATE THEN {date: toString(it)}
      WHEN it IS :: ZONED TIME THEN {time: localtime(it), offset: it.offset}
      WHEN it IS :: LOCAL DATETIME THEN {local: toString(it)}
      ELSE {local: toString(localdatetime(it)), offset: it.offset, zone: it.timezone}
    END]}
    ELSE {key: key, value: map[key]}
  END]] END) AS rows
}
RETURN rows
