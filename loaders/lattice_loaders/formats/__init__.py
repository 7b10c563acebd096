"""One module a format. Imports nothing heavy.

A lattice format is a module with `matches(file: InputFile) -> bool` and
`read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]`, and an entry below.
"""

# The name that --from takes, and its module. Formats are tried in this order, the most distinctive first.
LATTICE_FORMATS = {
    "slf": "slf",
    "candidates": "candidates",
}
