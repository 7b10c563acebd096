// For each of $nodes that is a line of a page: the lines from $first to $last places after it, in reading order.
UNWIND $nodes AS node
MATCH (given:Lattice)-[:PART_OF]->(page)
WHERE elementId(given) = node AND given.recording IS NULL AND page.id <> given.id
WITH page, collect(given) AS chosen
WITH chosen, COLLECT { MATCH (page)<-[:PART_OF]-(line:Lattice) RETURN line ORDER BY line.part, line.id } AS lines
UNWIND [at IN range(0, size(lines) - 1) WHERE lines[at] IN chosen] AS at
UNWIND [near IN range(at + $first, at + $last) WHERE 0 <= near < size(lines) | lines[near]] AS line
RETURN collect(DISTINCT [elementId(line), line.id, coalesce(line.arcs, 0), line.digest]) AS lattices
