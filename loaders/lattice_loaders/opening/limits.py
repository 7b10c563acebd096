"""How large an input may be. No reader allocates from a declared size, so a false one costs nothing."""

MAX_LINE_BYTES = 16 * 2**20
MAX_ARCS = 50_000_000  # in one lattice; also its states
MAX_NGRAMS = 2_000_000_000
MAX_LM_ORDER = 100
MAX_DOCUMENT_BYTES = 256 * 2**20  # of one JSON value or XML file
MAX_HAND_WRITTEN_BYTES = 16 * 2**20  # of a grammar, an HMM, a TextGrid or a list of tokens
MAX_XML_ELEMENTS = 2_000_000
MAX_OCR_STEPS = 5_000  # character slots or time steps in one word
MAX_MARKUP_DEPTH = 100  # of hOCR elements
MAX_JOINED_ARCS = 2_000_000  # that joining subword pieces may make
MAX_NESTING = 20  # of SLF sub-lattices, and of the alternatives of a transcript
MAX_SUBLATTICE_ARCS = 5_000_000  # that inserting sub-lattices may make

# A compressed file may unpack to the allowance, plus this many times its own size. Real files reach about 20.
MAX_COMPRESSION_RATIO = 300
UNPACKED_ALLOWANCE_BYTES = 16 * 2**20
