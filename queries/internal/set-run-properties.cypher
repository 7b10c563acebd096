MATCH (run:Run) WHERE elementId(run) = $run
SET run += $properties
