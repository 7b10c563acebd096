UNWIND $nodes AS node
MATCH (lattice:Lattice) WHERE elementId(lattice) = node
RETURN collect([node, toStringOrNull(lattice.reference), lattice.reference_details, toStringOrNull(lattice.recording),
                toStringOrNull(lattice.channel), 'written' IN lattice.annotations, lattice.silence,
                CASE WHEN lattice.recording IS NULL AND lattice.document <> lattice.id THEN lattice.document END,
                toIntegerOrNull(lattice.part)]) AS references
