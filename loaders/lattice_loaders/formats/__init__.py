"""One module a format. Imports nothing heavy.

A lattice format is a module with `matches(file: InputFile) -> bool` and
`read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]`, and an entry below.
"""

# The name that --from takes, and its module. Formats are tried in this order, the most distinctive first.
LATTICE_FORMATS = {
    "kaldi": "kaldi",
    "sausage": "sausage",
    "slf": "slf",
    "sphinx": "sphinx",
    "hocr": "hocr",
    "graphml": "graphml",
    "vosk": "vosk",
    "plf": "plf",
    "mesh": "mesh",
    "candidates": "candidates",
    "nbest": "nbest_table",
    "srilm-nbest": "srilm_nbest",
    "openfst": "openfst",
    "openfst-acceptor": "openfst",
    "openfst-transducer": "openfst",
    "k2": "openfst",
}
