"""From the scoring options to models that are ready to apply. Begin with `resolving`."""
