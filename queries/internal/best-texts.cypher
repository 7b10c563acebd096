MATCH (run:Run) WHERE elementId(run) = $run
MATCH (run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice:Lattice)
RETURN collect([lattice.id, toString(coalesce(path.text, ''))]) AS texts
