UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
RETURN collect([node, toStringOrNull(lattice.reference), lattice.reference_details, toStringOrNull(lattice.recording),
                toStringOrNull(lattice.channel), lattice.format, lattice.silence]) AS references
