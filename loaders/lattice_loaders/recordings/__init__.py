"""Audio and CTC matrices as formats, and the tokens and lexicons that go with them. No network runs here."""
