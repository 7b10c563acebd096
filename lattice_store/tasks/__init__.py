"""The work that jobs do on each lattice of a source. Begin with `each_lattice`."""
