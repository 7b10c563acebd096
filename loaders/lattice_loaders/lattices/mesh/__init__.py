"""SRILM word meshes."""
