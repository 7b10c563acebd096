"""What several lattice formats share: arcs, labels, symbol tables. Imports `opening`, and no format."""
