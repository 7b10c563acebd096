"""From the image of a page to a lattice for each line."""
