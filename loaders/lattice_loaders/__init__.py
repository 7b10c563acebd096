"""File readers and writers; not a public API. Imports the model packages of `lattice_store`, never its `store`."""
