"""Audio and CTC matrices as formats, and the tokens and lexicons that go with them.

Telling a format imports nothing heavy: `lattice_store.recognizers` is imported only to read one.
"""
