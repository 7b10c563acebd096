"""From recordings and CTC matrices to lattices. Torch is imported only when it is used."""
