"""From a source to lattices: files, recordings, other systems and stored corpora."""
