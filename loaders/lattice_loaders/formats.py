"""One module a format. Imports nothing heavy.

A lattice format is a module with `matches(file: InputFile) -> bool` and
`read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]`, and an entry below.
"""

# The name that --from takes, and its module. Formats are tried in this order, the most distinctive first.
LATTICE_FORMATS = {
    "kaldi": "kaldi.reader",
    "sausage": "sausage",
    "slf": "slf.reader",
    "sphinx": "sphinx",
    "hocr": "hocr.reader",
    "graphml": "graphml.reader",
    "vosk": "vosk",
    "plf": "plf",
    "mesh": "mesh.reader",
    "candidates": "candidates",
    "nbest": "nbest_table",
    "srilm-nbest": "srilm_nbest",
    "openfst": "openfst.reader",
    "openfst-acceptor": "openfst.reader",
    "openfst-transducer": "openfst.reader",
    "k2": "openfst.reader",
}
