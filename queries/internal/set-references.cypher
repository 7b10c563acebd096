UNWIND $rows AS row
MATCH (lattice:Lattice) WHERE elementId(lattice) = row.node
SET lattice.reference = row.reference, lattice.reference_details = row.details
