MATCH (correction:Correction)<-[:HAS_CORRECTION]-(lattice:Lattice {corpus: $corpus})
RETURN [elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest] AS lattice,
       collect(toString(coalesce(correction.text, ''))) AS texts
