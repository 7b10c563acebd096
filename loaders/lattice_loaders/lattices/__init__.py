"""One module or folder for each lattice format. Imports `opening`."""
