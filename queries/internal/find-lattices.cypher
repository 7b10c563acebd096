UNWIND $ids AS id
MATCH (lattice:Lattice {corpus: $corpus, id: id})
USING INDEX SEEK lattice:Lattice(corpus, id)
WHERE EXISTS { (lattice)<-[:HAS_LATTICE]-(:Corpus)<-[:HAS_CORPUS]-(:LatticeStore) }
RETURN collect([elementId(lattice), lattice.id, coalesce(lattice.arcs, 0), lattice.digest]) AS lattices,
       collect([lattice.id, lattice.recipe]) AS recipes
