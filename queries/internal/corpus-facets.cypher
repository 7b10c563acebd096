// What a search can be narrowed by: speakers, and up to 50 values of each property of the first documents.
CALL () {
  MATCH (document:Document {corpus: $corpus}) WHERE document.id IS NOT NULL
  WITH document LIMIT 5000
  UNWIND [it IN keys(document) WHERE NOT it IN ['corpus', 'id', 'path', 'digest']] AS name
  WITH DISTINCT name, toStringOrNull(document[name]) AS value ORDER BY name, value
  WITH name, collect(value)[..50] AS values
  RETURN collect([name, values]) AS properties
}
RETURN properties, COLLECT {
  MATCH (it:Speaker {corpus: $corpus}) WHERE it.name IS NOT NULL RETURN it.name ORDER BY it.name LIMIT 1000
} AS speakers
